use std::fs;
use std::io::{self, Read, Write};

use bosky_datasets::output::{self, Array, Values};
use bosky_datasets::{Kind, check_write, generate, write};

use crate::{Scratch, assert_refused};

#[test]
fn labels_are_stored_as_numpy_would_store_int64() {
    let scratch = Scratch::new();
    output::write(scratch.path("a.npy"), &[Array::column("labels", &[-1i32, 7][..])]).unwrap();
    let header = format!("{:117}\n", "{'descr': '<i8', 'fortran_order': False, 'shape': (2,), }");
    let data = [-1i64, 7].map(i64::to_le_bytes);
    let expected = [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), data.as_flattened()].concat();
    assert_eq!(fs::read(scratch.path("a.npy")).unwrap(), expected);
}

#[test]
fn an_archive_holds_each_array_under_its_name() {
    let scratch = Scratch::new();
    let rows: Vec<_> = (u32::MAX - 99_999..=u32::MAX).collect();
    let arrays = [
        ("indices.npy", "'<i8'", "(50000, 2)", Array::matrix("indices", &rows, 2)),
        ("ids.npy", "'<u8'", "(1,)", Array::column("ids", Values::Ids(&[u64::MAX]))),
        ("none.npy", "'<f4'", "(5, 0)", Array::matrix("none", &[0f32; 0][..], 0).with_rows(5)),
    ];
    output::write(scratch.path("a.npz"), &arrays.map(|case| case.3)).unwrap();
    let mut archive = zip::ZipArchive::new(fs::File::open(scratch.path("a.npz")).unwrap()).unwrap();
    let widened = rows.iter().flat_map(|&row| i64::from(row).to_le_bytes()).collect();
    for ((name, descr, shape, _), data) in arrays.into_iter().zip([widened, vec![255; 8], vec![]]) {
        let mut bytes = Vec::new();
        archive.by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
        let header = String::from_utf8_lossy(&bytes[..128]);
        assert!(header.contains(descr) && header.contains(shape), "{header}");
        assert!(bytes[128..] == data, "{name}");
    }
}

#[test]
fn tables_keep_every_digit_and_their_order() {
    let scratch = Scratch::new();
    let (path, text) =
        (scratch.path("a.csv"), || fs::read_to_string(scratch.path("a.csv")).unwrap());
    let arrays = [
        Array::column("=a,\"b\"", &[-1i32, 2][..]),
        Array::matrix("d", &[0.1f32, 1e-30, 3.0, f32::INFINITY][..], 2),
        Array::column("mass", &[0.1 + 0.2, 5.0][..]),
    ];
    output::write(&path, &arrays).unwrap();
    let lines =
        ["\"'=a,\"\"b\"\"\",d_0,d_1,mass", "-1,0.1,1e-30,0.30000000000000004", "2,3.0,inf,5.0"];
    assert_eq!(text(), lines.join("\n") + "\n");

    let rows: Vec<usize> = (0..300_000).collect();
    output::write(&path, &[Array::column("row", &rows)]).unwrap();
    assert!(text().lines().skip(1).map(|line| line.parse::<usize>().unwrap()).eq(rows));

    write(&path, &generate(Kind::Lattice, 2, 0).unwrap()).unwrap();
    assert_eq!(text(), "x,y,z\n0.0,0.0,0.0\n0.0,0.0,1.0\n");
}

#[test]
fn a_failure_leaves_the_earlier_file_and_nothing_else() {
    let scratch = Scratch::new();
    let path = scratch.put("a.csv", b"earlier");
    let failing = output::atomically(&path, |file| {
        file.write_all(&[0; 1 << 20])?;
        Err(io::ErrorKind::StorageFull.into())
    });
    assert_refused(failing, &["a.csv", "cannot write"]);
    let (one, two) = (Array::column("one", &[1u32][..]), Array::column("two", &[1u32, 2][..]));
    assert_refused(output::write(&path, &[one, two]), &["one has 1 rows and two has 2"]);
    assert_refused(output::write(&path, &[two.with_rows(3)]), &["not 3 rows"]);
    assert_refused(output::write(scratch.path("a.npy"), &[one, two]), &["several arrays"]);
    let huge = Array::column("count", &[u64::MAX][..]);
    assert_refused(output::write(scratch.path("a.npz"), &[huge]), &["int64"]);
    assert_refused(output::check(scratch.path("a.txt"), 1), &["a.txt", ".npy"]);
    assert_refused(output::check(scratch.path("absent/a.npy"), 1), &["no directory"]);
    assert_refused(output::check_writable(scratch.path("")), &["directory"]);
    assert_refused(check_write(scratch.path("a.npz")), &[".gad"]);
    check_write(scratch.path("a.gad")).unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"earlier");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
fn permissions_and_links_are_those_of_an_ordinary_write() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::new();
    let put = |name| output::atomically(scratch.path(name), |file| file.write_all(b"new"));
    let mode = |name| fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o777;
    let plain = scratch.put("plain", b"old");
    put("fresh").unwrap();
    assert_eq!(mode("fresh"), mode("plain"));

    fs::set_permissions(&plain, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&plain, scratch.path("link")).unwrap();
    put("link").unwrap();
    assert_eq!((fs::read(&plain).unwrap(), mode("plain")), (b"new".to_vec(), 0o600));
    fs::set_permissions(&plain, fs::Permissions::from_mode(0o400)).unwrap();
    assert_refused(put("plain"), &["read-only"]);
}
