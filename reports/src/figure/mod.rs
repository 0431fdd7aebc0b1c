//! Figures: laid out once on a [`Canvas`], which plotters turns into SVG and PNG.

mod axis;
mod bars;
mod canvas;
mod lines;
mod palette;

use bosky_record::{Figure, FigureKind, Quantity};

use crate::view::{View, conditions};
use canvas::{Anchor, Canvas, Font, MARGIN, Mark, Rgb, WIDTH};
pub(crate) use palette::Palette;

/// The figure of one experiment in several runs; none for a table.
pub(crate) fn draw(views: &[View], palette: &Palette) -> Option<Canvas> {
    let experiment = views[0].experiment;
    let body = match experiment.figure.kind {
        FigureKind::Bars | FigureKind::Phases => bars::draw,
        FigureKind::Lines => lines::draw,
        FigureKind::Table => return None,
    };
    let mut canvas = Canvas::new();
    let conditions = conditions(views.iter().flat_map(|view| view.entries()));
    for (text, font) in [(&experiment.title, Font::Title), (&conditions, Font::Aside)] {
        let y = canvas.row(24.0);
        canvas.text(&font.fit(text, WIDTH - 2.0 * MARGIN), (MARGIN, y), Anchor::Left, font);
    }
    body(&mut canvas, views, palette);
    Some(canvas)
}

fn quantity_label(figure: &Figure) -> String {
    match figure.y {
        Quantity::Seconds => "time (s); less is better".into(),
        Quantity::Speedup => {
            format!(
                "speed-up over {} (×); more is better",
                figure.baseline.as_deref().unwrap_or_default()
            )
        }
        Quantity::Rate => "rate (millions a second); more is better".into(),
        Quantity::BytesPerPoint => "peak memory (bytes a point); less is better".into(),
    }
}

/// As many rows of keys as it takes.
fn legend(canvas: &mut Canvas, keys: impl Iterator<Item = (String, Rgb, Mark)>) {
    let (mut x, mut y) = (WIDTH, 0.0);
    for (name, colour, mark) in keys {
        let name = Font::Plain.fit(&name, WIDTH - 2.0 * MARGIN - 40.0);
        let width = 38.0 + Font::Plain.width(&name);
        if x + width > WIDTH - MARGIN {
            (x, y) = (MARGIN, canvas.row(22.0));
        }
        canvas.mark((x + 6.0, y), mark, colour);
        canvas.text(&name, (x + 17.0, y), Anchor::Left, Font::Plain);
        x += width;
    }
}
