//! Our fastest engine against the fastest peer, job by job.

use crate::format;
use crate::view::{Entry, Run, View, conditions, fastest};

pub(crate) struct Score {
    pub work: String,
    pub conditions: String,
    pub ours: String,
    pub peer: String,
    /// The peer's time over ours.
    pub lead: Option<f64>,
}

impl Score {
    pub fn lead_text(&self) -> String {
        self.lead.map_or_else(|| "-".into(), format::factor)
    }
}

pub(crate) fn scores(runs: &[Run]) -> Vec<Score> {
    let views = runs.iter().flat_map(Run::views).filter(|view| view.experiment.scoreboard);
    views
        .flat_map(|view| (0..view.experiment.columns.len()).map(move |at| score(view, at)))
        .collect()
}

fn score(view: View, column: usize) -> Score {
    let [ours, peer] = [false, true].map(|peer| {
        let side = || view.column(column).filter(move |entry| entry.best.peer == peer);
        fastest(side()).or(side().next())
    });
    let describe = |entry: Option<Entry>| {
        let Some(entry) = entry else { return "-".into() };
        let time = entry.seconds().map_or_else(|| entry.excuse(), format::seconds);
        format!("{} {time}", entry.series.name)
    };
    let name = view.entry(&view.experiment.series[0], column).column_name();
    let work = match (&view.experiment.axis, name.is_empty()) {
        (_, true) => view.experiment.title.clone(),
        (Some(_), _) => format!("{}, {name}", view.experiment.title),
        (None, _) => name,
    };
    Score {
        work: view.run.tag(&work),
        conditions: conditions(view.column(column)),
        ours: describe(ours),
        peer: describe(peer),
        lead: ours.zip(peer).and_then(|(ours, peer)| Some(peer.seconds()? / ours.seconds()?)),
    }
}
