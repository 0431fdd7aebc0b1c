//! The pictures that jobs have made, side by side.

use super::Palette;
use super::canvas::{Anchor, Canvas, Font, INK, MARGIN, Raster, WIDTH};
use crate::view::View;

pub(super) fn draw(canvas: &mut Canvas, views: &[View], _: &Palette) {
    let entries: Vec<_> = views.iter().flat_map(|view| view.entries()).collect();
    let side = if entries.len() == 1 { 640.0 } else { WIDTH / 2.0 - 2.0 * MARGIN };
    for pair in entries.chunks(2) {
        let (title_y, top) = (canvas.row(34.0), canvas.bottom());
        canvas.row(side + 2.0);
        let label_ys = [canvas.row(20.0), canvas.row(20.0)];
        for (entry, left) in pair.iter().zip([MARGIN, WIDTH / 2.0 + MARGIN]) {
            let name =
                format!("{} {}", entry.view.run.tag(&entry.series.name), entry.column_name());
            canvas.text(
                &Font::Heading.fit(&name, side),
                (left, title_y),
                Anchor::Left,
                Font::Heading,
            );
            let Some(image) = entry.observation().and_then(|found| found.image.as_ref()) else {
                canvas.text(&entry.excuse(), (left, top + 12.0), Anchor::Left, Font::Aside);
                continue;
            };
            let (width, shades) = image.shades();
            canvas.framed(
                Raster::inked(width, &shades, INK),
                (left, top),
                (left + side, top + side),
            );
            for (label, y) in
                [format!("across: {}", image.across), format!("vertical: {}", image.along)]
                    .iter()
                    .zip(label_ys)
            {
                canvas.text(&Font::Plain.fit(label, side), (left, y), Anchor::Left, Font::Plain);
            }
        }
    }
}
