//! The HTML page. `html!` escapes all text; only our own style and figures go in as they are.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::claims::{self, Verdict};
use crate::view::{Run, View, conditions};
use crate::warnings::warnings;
use crate::{scoreboard, tables};

/// One experiment, in every run that has it.
pub(crate) struct Section<'a> {
    pub stem: String,
    pub views: &'a [View<'a>],
    pub svg: Option<String>,
}

pub(crate) fn page(runs: &[Run], sections: &[Section]) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "bosky benchmarks" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                h1 { "bosky benchmarks" }
                @for warning in runs.iter().flat_map(warnings) { p.warning { (warning) } }
                (scores(runs))
                p {
                    "Each time is a median, and the oracle passed the answer of every sample. "
                    "Whiskers span the samples."
                }
                nav { ul { @for section in sections {
                    li { a href={ "#" (section.stem) } { (section.views[0].experiment.title) } (tally(section)) }
                } } }
                @for it in sections { (section(it)) }
                (tables::failures(runs))
                @for run in runs { (tables::environment(run)) }
            }
        }
    };
    page.into_string()
}

fn scores(runs: &[Run]) -> Markup {
    let scores = scoreboard::scores(runs);
    html! { @if !scores.is_empty() {
        h2 { "Scoreboard" }
        table {
            (tables::header(&["Work", "bosky", "Fastest peer", "Peer's time / ours", "Input"]))
            @for score in &scores { tr {
                td { (score.work) }
                td.number { (score.ours) }
                td.number { (score.peer) }
                td.number.held[score.lead > Some(1.0)].missed[score.lead.is_some_and(|lead| lead < 1.0)] { (score.lead_text()) }
                td.aside { (score.conditions) }
            } }
        }
    } }
}

fn tally(section: &Section) -> Markup {
    let findings = section.views.iter().flat_map(|&view| claims::findings(view));
    let verdicts: Vec<_> = findings.map(|finding| finding.verdict).collect();
    html! {
        @for verdict in [Verdict::Held, Verdict::Missed, Verdict::NotMeasured] {
            @let count = verdicts.iter().filter(|&&it| it == verdict).count();
            @if count > 0 { " · " (badge(verdict, &format!("{count} {}", verdict.word()))) }
        }
    }
}

fn badge(verdict: Verdict, text: &str) -> Markup {
    html! { b.held[verdict == Verdict::Held].missed[verdict == Verdict::Missed] { (text) } }
}

fn section(section: &Section) -> Markup {
    let (views, experiment) = (section.views, section.views[0].experiment);
    html! { section id=(section.stem) {
        h2 { (experiment.title) }
        figure {
            @if let Some(svg) = &section.svg { (PreEscaped(svg)) }
            @else if experiment.figure.kind == bosky_record::FigureKind::Facts { (tables::facts(views)) }
            @else { (tables::values(views)) }
            figcaption {
                p { (experiment.about) " " span.aside { (conditions(views.iter().flat_map(|view| view.entries()))) "." } }
                ul { @for finding in views.iter().flat_map(|&view| claims::findings(view)) {
                    li { (badge(finding.verdict, finding.verdict.word())) " " (finding.claim) ". Here: " (finding.measured) "." }
                } }
            }
        }
        details { summary { "Every measurement" } (tables::measurements(views)) }
    } }
}
