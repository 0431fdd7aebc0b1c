//! The attributes of `/Header`, whose types and shapes differ from code to code.

use hdf5_reader::{Attribute, Hdf5File};

use super::array::encoding;
use super::{guarded, optional};
use crate::Result;
use crate::formats::Source;
use crate::formats::split::Header;

const MAX_TYPES: usize = 64;
const CATALOGUE_GROUPS: [&str; 3] = ["Group", "Groups", "Subhalo"];

pub(super) struct Attributes<'a> {
    source: &'a Source,
    all: Vec<Attribute>,
}

impl<'a> Attributes<'a> {
    /// Refuses a file that is not a snapshot.
    pub(super) fn read(source: &'a Source, file: &Hdf5File) -> Result<Self> {
        let all = guarded(source, "group /Header", || {
            optional(file.group("Header"))?.map_or(Ok(Vec::new()), |group| group.attributes())
        })?;
        let (groups, _) = guarded(source, "root group", || file.root_group()?.member_names())?;
        let attributes = Self { source, all };
        let has_halos = attributes.has("Ngroups_Total")
            || groups.iter().any(|name| CATALOGUE_GROUPS.contains(&name.as_str()));
        if has_halos && !groups.iter().any(|name| name.starts_with("PartType")) {
            return Err(source.error(
                "this is a halo catalogue and holds no particles; give the snapshot it was made from",
            ));
        }
        if !attributes.has("NumPart_ThisFile") {
            return Err(source.error(
                "there is no /Header with NumPart_ThisFile; not a Gadget, AREPO or SWIFT snapshot",
            ));
        }
        Ok(attributes)
    }

    pub(super) fn is_virtual(&self) -> bool {
        self.numbers("Virtual").is_ok_and(|flag| flag == [1.0])
    }

    pub(super) fn header(&self) -> Result<Header> {
        let counts = self.whole_numbers("NumPart_ThisFile")?;
        if !(1..=MAX_TYPES).contains(&counts.len()) {
            return Err(self.invalid("NumPart_ThisFile"));
        }
        let (mut masses, mut totals) =
            (self.numbers("MassTable")?, self.whole_numbers("NumPart_Total")?);
        masses.resize(counts.len(), 0.0);
        totals.resize(counts.len(), 0);
        let sides = match self.numbers("BoxSize")?[..] {
            [] => [0.0; 3],
            [side] => [side; 3],
            [x, y] => [x, y, 0.0],
            [x, y, z] => [x, y, z],
            _ => return Err(self.invalid("BoxSize")),
        };
        let time = self.numbers("Time")?.first().copied().unwrap_or_default();
        let files = self.whole_numbers("NumFilesPerSnapshot")?.first().map_or(1, |&n| n as i64);
        Header { counts, masses, time, totals, files, sides }
            .checked()
            .map_err(|value| self.source.error(format!("the header gives {value}")))
    }

    fn has(&self, name: &str) -> bool {
        self.all.iter().any(|attribute| attribute.name == name)
    }

    /// Empty if there is no such attribute.
    fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let Some(attribute) = self.all.iter().find(|attribute| attribute.name == name) else {
            return Ok(Vec::new());
        };
        let stored = encoding(&attribute.datatype).ok_or_else(|| self.invalid(name))?;
        let mut values = vec![0.0; attribute.raw_data.len() / stored.scalar.bytes()];
        stored.decode_into(&attribute.raw_data, &mut values, 1).map_err(|_| self.invalid(name))?;
        Ok(values)
    }

    fn whole_numbers(&self, name: &str) -> Result<Vec<u64>> {
        let whole = |value: f64| (value.fract() == 0.0).then_some(value as i64 as u64);
        let values: Option<_> = self.numbers(name)?.into_iter().map(whole).collect();
        values.ok_or_else(|| self.invalid(name))
    }

    fn invalid(&self, name: &str) -> crate::Error {
        self.source.error(format!("the attribute {name} of /Header has the wrong type or length"))
    }
}
