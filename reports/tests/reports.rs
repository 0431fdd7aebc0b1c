//! Reports of a small record with made-up times: cpu 2 s, kiddo 6 s at best, rstar timed out.

use bosky_record::{FigureKind, Quantity, Record, Scale, Status};
use bosky_reports::{Report, render};

fn changed(change: impl FnOnce(&mut Record)) -> Record {
    let text = include_str!("../../harness/record/tests/version-1.json");
    let mut record = Record::from_json(text).unwrap();
    change(&mut record);
    record
}

fn report(change: impl FnOnce(&mut Record)) -> Report {
    render(&[changed(change)]).unwrap()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in {text}");
}

#[test]
fn the_page_opens_with_the_scoreboard_and_shows_failures() {
    let Report { page, figures, summary, .. } = report(|_| ());
    assert_has(&page, "</h1><h2>Scoreboard");
    assert_has(&page, "the timed run took over 9 s");
    assert_has(&summary, "cpu 2.00 s  kiddo 6.00 s  3.00×  1000 points, 2 threads; synthetic");
    assert_eq!((&*figures[0].0, &*figures[1].0), ("nearest.svg", "nearest.png"));
    assert_has(str::from_utf8(&figures[0].1).unwrap(), "timed out");
    assert!(figures[1].1.starts_with(b"\x89PNG"));
}

#[test]
fn verdicts_follow_from_the_samples() {
    type Change = fn(&mut Record);
    let cases: [(Change, &str, &str); 6] = [
        (|_| (), "held", "3.00× (6.00 s / 2.00 s)"),
        (|it| it.experiments[0].claims[0].at_least = Some(3.1), "missed", "3.00×"),
        (|it| it.experiments[0].claims[0].at_most = Some(2.9), "missed", "3.00×"),
        (|it| it.experiments[0].claims[0].of.phase = Some("search".into()), "missed", "1.50×"),
        (|it| it.measurements[0].status = Status::WrongAnswer, "not measured", "cpu: wrong answer"),
        (|it| it.scale = Scale::Smoke, "not judged", "3.00×"),
    ];
    for (change, verdict, measured) in cases {
        let line = format!("  {verdict}  At least 2.5 times as fast: {measured}");
        assert_has(&report(change).summary, &line);
    }
}

#[test]
fn each_quantity_has_its_value() {
    for (y, value) in [
        (Quantity::Seconds, "2.00 s"),
        (Quantity::Speedup, "3.00×"),
        (Quantity::Rate, "0.000500 M/s"),
        (Quantity::BytesPerPoint, "50.0 bytes a point"),
    ] {
        let report = report(|record| {
            let figure = &mut record.experiments[0].figure;
            (figure.kind, figure.y, figure.baseline) = (FigureKind::Table, y, Some("kiddo".into()));
        });
        assert_has(&report.page, &format!(r#"<td>cpu</td><td class="number">{value}</td>"#));
    }
}

#[test]
fn records_share_a_figure() {
    let other = changed(|record| record.environment.label = "laptop".into());
    let report = render(&[changed(|_| ()), other]).unwrap();
    assert_eq!(report.figures.len(), 2);
    for label in ["cpu (test)", "cpu (laptop)"] {
        assert_has(str::from_utf8(&report.figures[0].1).unwrap(), label);
    }
}

#[test]
fn users_text_stays_text() {
    const TEXT: &str = "../<script>\"&\u{1b}";
    for kind in [FigureKind::Bars, FigureKind::Phases, FigureKind::Lines, FigureKind::Table] {
        let report = report(|record| {
            let experiment = &mut record.experiments[0];
            experiment.figure.kind = kind;
            experiment.axis = Some(TEXT.into());
            for text in [
                &mut experiment.name,
                &mut experiment.title,
                &mut experiment.about,
                &mut experiment.series[0].name,
                &mut experiment.claims[0].text,
                &mut record.environment.cpu,
                &mut record.measurements[3].detail,
            ] {
                *text = TEXT.into();
            }
            record.measurements[0].samples[0].steps[1].phases[0].0 = TEXT.into();
        });
        assert_has(&report.page, "&lt;script&gt;");
        assert!(!report.page.contains("<script") && !report.summary.contains('\u{1b}'));
        for (name, bytes) in &report.figures {
            assert!(!name.contains('/'), "{name}");
            assert!(name.ends_with(".png") || !bytes.contains(&0x1b));
        }
    }
}

#[test]
fn a_kiddo_without_simd_is_owned_up_to() {
    let warns = |peer_build: Option<&str>| {
        let report = report(|Record { environment, .. }| {
            environment.build = "x86_64-unknown-linux-gnu opt-level=3".into();
            environment.peer_build = peer_build.map(Into::into);
        });
        report.page.contains("without its SIMD") && report.summary.contains("without its SIMD")
    };
    assert!(warns(None) && !warns(Some("x86_64-unknown-linux-gnu -C target-cpu=native")));
}
