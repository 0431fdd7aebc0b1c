//! Bars that lie on their sides, so that labels of any length stay level and apart.

use bosky_record::{FigureKind, Spread};

use super::axis::Axis;
use super::canvas::{Anchor, Canvas, Font, GRID, INK, MARGIN, Mark, Rgb, WIDTH};
use super::{Palette, legend, quantity_label};
use crate::format;
use crate::view::{Entry, View};

const ROW: f64 = 24.0;
const HALF_BAR: f64 = 8.0;
const MAX_LABEL: f64 = 320.0;

/// Time that the engine gave no name to.
const UNNAMED: Rgb = [0xcc; 3];

struct Bar<'a> {
    entry: Entry<'a>,
    label: String,
    colour: Rgb,
    value: Option<Spread>,
    /// The value in words, or why there is none.
    note: String,
}

pub(super) fn draw(canvas: &mut Canvas, views: &[View], palette: &Palette) {
    let figure = &views[0].experiment.figure;
    let groups = groups(views, palette);
    let bars = || groups.iter().flat_map(|(_, bars)| bars);
    let by_phase = figure.kind == FigureKind::Phases;
    if by_phase {
        phase_legend(canvas, bars(), palette);
    }
    let widest = |text: fn(&Bar) -> f64| bars().map(text).fold(0.0, f64::max);
    let left = MARGIN + widest(|bar| Font::Plain.width(&bar.label)) + 18.0;
    let right = WIDTH - MARGIN - widest(|bar| Font::Plain.width(&bar.note)) - 8.0;
    let highs: Vec<_> = bars().filter_map(|bar| Some(bar.value?.high)).collect();
    let axis = Axis::linear(&highs, (left, right));

    canvas.row(6.0);
    for (name, bars) in &groups {
        if !name.is_empty() {
            let y = canvas.row(ROW + 6.0) + 3.0;
            canvas.text(
                &Font::Heading.fit(name, WIDTH - 2.0 * MARGIN),
                (MARGIN, y),
                Anchor::Left,
                Font::Heading,
            );
        }
        let (top, bottom) = (canvas.bottom(), canvas.bottom() + ROW * bars.len() as f64);
        for x in axis.ticks.iter().map(|&tick| axis.place(tick)) {
            canvas.line(&[(x, top), (x, bottom)], 1.0, GRID);
        }
        for bar in bars {
            draw_bar(canvas, bar, &axis, by_phase.then_some(palette));
        }
    }
    let y = canvas.row(8.0);
    canvas.line(&[(left, y), (right, y)], 1.0, INK);
    let label_y = canvas.row(22.0);
    for &tick in &axis.ticks {
        let x = axis.place(tick);
        canvas.line(&[(x, y), (x, y + 4.0)], 1.0, INK);
        canvas.text(&format::compact(tick), (x, label_y), Anchor::Centre, Font::Plain);
    }
    let at = (left.midpoint(right), canvas.row(22.0));
    canvas.text(
        &Font::Plain.fit(&quantity_label(figure), right - left),
        at,
        Anchor::Centre,
        Font::Plain,
    );
}

/// The bars of each column, by its name.
fn groups<'a>(views: &[View<'a>], palette: &Palette) -> Vec<(String, Vec<Bar<'a>>)> {
    let mut groups: Vec<(String, Vec<Bar>)> = Vec::new();
    for (view, series, colour) in palette.traces(views) {
        let y = view.experiment.figure.y;
        for entry in (0..series.cells.len()).map(|column| view.entry(series, column)) {
            let value = entry.value(y);
            let note = value.map_or_else(|| entry.excuse(), |it| format::quantity(y, it.median));
            let label = Font::Plain.fit(&view.run.tag(&series.name), MAX_LABEL);
            let (name, bar) = (entry.column_name(), Bar { entry, label, colour, value, note });
            match groups.iter_mut().find(|group| group.0 == name) {
                Some((_, bars)) => bars.push(bar),
                None => groups.push((name, vec![bar])),
            }
        }
    }
    groups
}

fn phase_legend<'a>(
    canvas: &mut Canvas,
    bars: impl Iterator<Item = &'a Bar<'a>>,
    palette: &Palette,
) {
    let mut keys = Vec::new();
    for (name, _) in bars.flat_map(|bar| bar.entry.phases()) {
        if !keys.contains(&(name, palette.phase(name))) {
            keys.push((name, palette.phase(name)));
        }
    }
    keys.push(("other", UNNAMED));
    legend(canvas, keys.into_iter().map(|(name, colour)| (name.to_owned(), colour, Mark::Square)));
}

fn draw_bar(canvas: &mut Canvas, bar: &Bar, axis: &Axis, phases: Option<&Palette>) {
    let (y, left) = (canvas.row(ROW), axis.place(0.0));
    canvas.text(&bar.label, (left - 8.0, y), Anchor::Right, Font::Plain);
    let mut span = |from: f64, to: f64, colour| {
        canvas.rectangle((from, y - HALF_BAR), (to, y + HALF_BAR), colour);
    };
    let (end, font) =
        bar.value.map_or((left, Font::Aside), |it| (axis.place(it.high), Font::Plain));
    // Clears the grid from behind the note.
    span(end + 3.0, end + 9.0 + font.width(&bar.note), [0xff; 3]);
    if let Some(Spread { low, median, .. }) = bar.value {
        span(left, axis.place(median), if phases.is_some() { UNNAMED } else { bar.colour });
        if let Some(palette) = phases {
            let mut elapsed = 0.0;
            for (name, seconds) in bar.entry.phases() {
                // The medians of the phases can add up to a little over the median of the whole.
                let [from, to] = [elapsed, elapsed + seconds].map(|it| axis.place(median.min(it)));
                span(from, to, palette.phase(name));
                elapsed += seconds;
            }
        }
        canvas.line(&[(axis.place(low), y), (end, y)], 1.0, INK);
    }
    canvas.text(&bar.note, (end + 6.0, y), Anchor::Left, font);
}
