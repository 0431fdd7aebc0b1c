//! A whole run: plan, measure, record, report.

use std::io::Write;
use std::process::Command;
use std::time::{Instant, SystemTime};

use anyhow::{Result, anyhow, bail};
use bosky_record::{Case, Record};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::RunArgs;
use crate::datasets::Datasets;
use crate::experiment::{Definition, Overrides, Plan, Planner};
use crate::output::{Output, publish};
use crate::protocol::{Outcome, Request, WORKER_COMMAND};
use crate::supervisor::{Limits, supervise};
use crate::{environment, schedule};

/// A way to take one sample. An error stops the run.
pub(super) type Sampler<'a> = dyn FnMut(&Request, Limits) -> Result<Outcome> + 'a;

pub(super) fn in_child_process(request: &Request, limits: Limits) -> Result<Outcome> {
    let mut command = Command::new(environment::executable()?);
    // A backtrace would push the cause of a panic out of the worker's last words.
    command.arg(WORKER_COMMAND).env("RUST_BACKTRACE", "0");
    supervise(&mut command, &serde_json::to_vec(request)?, limits)
        .map_err(|cause| anyhow!("cannot start a worker process: {cause}"))
}

pub(super) fn run(
    definitions: &[Definition],
    args: &RunArgs,
    sample: &mut Sampler,
    terminal: &mut dyn Write,
) -> Result<()> {
    let output = Output::open(&args.out)?;
    let record = measure(definitions, args, &output, sample)?;
    publish(std::slice::from_ref(&record), &args.out, terminal)?;
    if let Some(fault) = record.measurements.iter().find(|measurement| measurement.is_fault()) {
        let Case { engine, question, .. } = &fault.case;
        bail!("{engine}, {question}: {}: {}", fault.status, fault.detail);
    }
    Ok(())
}

fn measure(
    definitions: &[Definition],
    args: &RunArgs,
    output: &Output,
    sample: &mut Sampler,
) -> Result<Record> {
    let style = ProgressStyle::with_template("{elapsed:>4} {bar:24} {wide_msg}")?;
    let progress = ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear);
    let environment = environment::describe(args.label.as_deref())?;
    let bytes = match args.memory_limit {
        Some(gib) => (gib * f64::from(1 << 30)) as u64,
        None => bosky_core::memory::available() / 10 * 9,
    };
    let mut planner = Planner {
        scale: args.scale,
        cores: environment.cores,
        memory_limit: bytes,
        overrides: &Overrides {
            data: args.data.clone(),
            types: args.types.clone(),
            side: args.side,
            eps: args.eps,
        },
        datasets: &mut Datasets::new(&output.cache(), &environment.executable, progress.clone()),
    };
    let Plan { experiments, samples, measurements, time_limits } = planner.plan(definitions)?;
    let mut record = Record {
        version: bosky_record::VERSION,
        complete: false,
        started: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs()),
        scale: args.scale,
        environment,
        experiments: experiments.clone(),
        measurements,
    };
    let say = |line: String| progress.suspend(|| eprintln!("{line}"));
    let resumed = output.begin(&mut record, !args.fresh)?;
    if resumed > 0 {
        say(format!("Resuming {} with {resumed} cases begun", output.record().display()));
    }

    for (experiment, &count) in experiments.iter().zip(&samples) {
        let start = Instant::now();
        while let Some(index) = schedule::next(&record, experiment, count) {
            let left = experiments.iter().zip(&samples);
            let left: usize =
                left.map(|(it, &count)| schedule::remaining(&record, it, count)).sum();
            progress.set_length(progress.position() + left as u64);
            let case = record.measurements[index].case.clone();
            progress
                .set_message(format!("{}: {}, {}", experiment.name, case.engine, case.question));
            let passed = schedule::passed_answers(&record, &case.question);
            let request = Request { case, cache: output.cache(), passed };
            let outcome = sample(&request, Limits { seconds: time_limits[index], bytes })?;
            schedule::note(&mut record.measurements[index], outcome);
            output.save(&record)?;
            progress.inc(1);
        }
        say(format!("Measured {} in {:.1} s", experiment.name, start.elapsed().as_secs_f64()));
    }
    record.complete = true;
    output.save(&record)?;
    Ok(record)
}
