//! Which case to sample next: rivals take turns, so that a busy minute slows them all.

use bosky_record::{Answer, Cell, Experiment, Measurement, Part, Question, Record, Status};

use crate::protocol::Outcome;

/// A case whose samples add up to this many seconds stops at `FEWEST_SAMPLES`.
const ENOUGH_SECONDS: f64 = 2.0;
const FEWEST_SAMPLES: usize = 3;

/// An engine spec this many times slower than the best of its series cannot be the one shown.
const OUTCLASSED: f64 = 1.3;

/// The index of the measurement that `experiment` needs a sample of next.
///
/// It depends on the record alone, so a resumed run goes on where it stopped.
pub(crate) fn next(record: &Record, experiment: &Experiment, samples: usize) -> Option<usize> {
    let wanted = cells(experiment).flat_map(|cell| {
        cell.measurements.iter().filter(move |&&index| wants_more(record, cell, index, samples))
    });
    wanted.copied().min_by_key(|&index| record.measurements[index].samples.len())
}

/// The most samples that `experiment` can still take.
pub(crate) fn remaining(record: &Record, experiment: &Experiment, samples: usize) -> usize {
    let left = |cell: &Cell| -> usize {
        let wanted =
            cell.measurements.iter().filter(|&&index| wants_more(record, cell, index, samples));
        wanted.map(|&index| samples - record.measurements[index].samples.len()).sum()
    };
    cells(experiment).map(left).sum()
}

/// Column by column, so that rivals run close together.
fn cells(experiment: &Experiment) -> impl Iterator<Item = &Cell> {
    let column = |column| experiment.series.iter().map(move |series| &series.cells[column]);
    (0..experiment.columns.len()).flat_map(column)
}

fn wants_more(record: &Record, cell: &Cell, index: usize, samples: usize) -> bool {
    let measurement = &record.measurements[index];
    let fastest = |it: &Measurement| it.seconds(cell.part).map(|seconds| seconds.low);
    let Some(own) = fastest(measurement) else {
        return measurement.status == Status::Pending;
    };
    let spent: f64 = measurement.samples.iter().map(|sample| sample.seconds(Part::Total)).sum();
    let samples = if spent < ENOUGH_SECONDS { samples } else { samples.min(FEWEST_SAMPLES) };
    measurement.samples.len() < samples
        && record.candidates(cell).filter_map(fastest).all(|other| own <= OUTCLASSED * other)
}

/// The answers to `question`, from any engine, that need no second check.
pub(crate) fn passed_answers(record: &Record, question: &Question) -> Vec<Answer> {
    let mut answers = Vec::new();
    let same = record.measurements.iter().filter(|it| it.case.question == *question);
    for sample in same.flat_map(|measurement| &measurement.samples) {
        if !answers.contains(&sample.answer) {
            answers.push(sample.answer.clone());
        }
    }
    answers
}

/// Adds a sample. One failure ends a case, and takes its earlier times with it.
pub(crate) fn note(measurement: &mut Measurement, outcome: Outcome) {
    match outcome {
        Ok(sample) => {
            measurement.status = Status::Passed;
            measurement.samples.push(sample);
        }
        Err(failure) => {
            (measurement.status, measurement.detail) = (failure.status, failure.detail);
            measurement.samples.clear();
        }
    }
}
