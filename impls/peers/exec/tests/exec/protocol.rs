use std::time::Instant;

use bosky_core::{Clustering, Engine, Error, Phases, Points, Result, Space};
use bosky_exec::Program;

use crate::mock::{GREETING, Mock, POINTS, escaped, index, query};

const FOF: Clustering = Clustering { eps: 0.1, min_pts: 2, min_size: 1 };

#[track_caller]
fn assert_fails<R>(result: Result<R>, cause: &str) {
    let Some(Error::EngineFailed(message)) = result.err() else { panic!("no failure: {cause}") };
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
    assert!(message.lines().count() <= 2 && message.len() < 600, "{message}");
}

#[test]
fn points_are_sent_wrapped_and_padded_and_labels_are_renumbered() {
    let mock = Mock::greeting(&format!("take 48; answer '{}'", escaped(&[9i64, 70, 70, -5])));
    let (program, points) = (mock.start().unwrap(), [1f32, 12.0, -1.0, 3.0]);
    let (points, space) = (Points::new(&points, 1).unwrap(), Space::from(10.0));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let clusters = pool.install(|| program.dbscan(points, &space, &FOF, &mut Phases::default()));

    assert_eq!(clusters.unwrap().labels(), [-1, 0, 0, -1]);
    assert_eq!(mock.lines("requests"), ["dbscan f32 4 2 3 1.0000000149011612e-1 2"]);
    let sent = [0.0, 0.0, 10.0, f32::INFINITY, 1.0, 0.0, 2.0, 0.0, 9.0, 0.0, 3.0, 0.0];
    assert_eq!(mock.bytes("arrays"), bytemuck::cast_slice::<f32, u8>(&sent));
    assert_eq!(program.abilities().library, "mock-1");
}

#[test]
fn the_programs_seconds_count_and_the_rest_is_overhead() {
    let mock = Mock::greeting("take 32; sleep 0.3; echo done sort=0.0625 build=1.25e-1; echo end");
    let (program, mut phases, start) = (mock.start().unwrap(), Phases::default(), Instant::now());
    program.index(POINTS.into(), &Space::open(), &mut phases).unwrap();
    assert_eq!(phases.seconds(), [("sort".into(), 0.0625), ("build".into(), 0.125)]);
    assert!((0.3..=start.elapsed().as_secs_f64()).contains(&(phases.overhead() + 0.1875)));
}

#[test]
fn work_may_outlast_our_patience() {
    let mock = Mock::greeting("take 32; sleep 2.5; answer");
    index(&mock.start_impatiently().unwrap()).unwrap();
}

#[test]
fn one_process_serves_until_two_indexes_are_alive() {
    let mock = Mock::greeting("while :; do take 32; answer; done");
    let program = mock.start().unwrap();
    (0..3).for_each(|_| drop(index(&program).unwrap()));
    assert_eq!(mock.lines("started").len(), 1);
    let _both = [index(&program).unwrap(), index(&program).unwrap()];
    assert_eq!(mock.lines("started").len(), 2);
}

#[test]
fn a_crash_costs_one_call() {
    let mock = Mock::greeting("take 32; [ -e crashed ] || { touch crashed; exit 3; }; answer");
    let program = mock.start().unwrap();
    assert_fails(index(&program), "exit status: 3");
    index(&program).unwrap();
}

#[test]
fn what_it_does_not_claim_is_not_asked() {
    let mock = Mock::script(&format!("echo {}; take 0", GREETING.replace("=yes", "=no")));
    let (program, phases) = (mock.start().unwrap(), &mut Phases::default());
    let (open, dbscan) = (Space::open(), Clustering { min_pts: 5, ..FOF });
    for (error, what) in [
        (program.dbscan([[0f64; 2]][..].into(), &open, &FOF, phases), "f64"),
        (program.dbscan([[0f32; 4]][..].into(), &open, &FOF, phases), "4 dimensions"),
        (program.dbscan(query(), &1.0.into(), &FOF, phases), "periodic boxes"),
        (program.dbscan(query(), &open, &dbscan, phases), "DBSCAN with a min_pts other than 2"),
    ] {
        assert_eq!(error, Err(Error::Unsupported(format!("mock-1 does not do {what}"))));
    }
    assert!(mock.lines("requests").is_empty());
}

#[test]
fn a_program_that_does_not_greet_is_refused() {
    assert_fails(Program::start("/no/such/program"), "\"/no/such/program\" cannot be started");
    let altered = |from, to| format!("echo {}", GREETING.replace(from, to));
    for (script, cause) in [
        ("exit 0".into(), "ended (exit status: 0) while we waited for its greeting"),
        ("echo a >&2; echo no module >&2; exit 1".into(), "\nits last words: no module"),
        ("echo hello".into(), "said \"hello\" in place of its greeting"),
        ("cat /dev/zero".into(), "an endless line"),
        (altered("exec 1", "exec 2"), "speaks version \"2\""),
        (altered("fof", "sort"), "jobs \"sort\"; choose from radius"),
        (altered("f32", "f16"), "precisions \"f16\""),
        (altered("2-3", "3-2"), "dimensions \"3-2\""),
        (altered("2-3", "0-2"), "dimensions \"0-2\""),
        (altered("periodic=yes", ""), "must give periodic= once"),
    ] {
        assert_fails(Mock::script(&script).start(), cause);
    }
}

#[test]
fn a_broken_reply_is_an_error() {
    for (script, cause) in [
        ("exit 0", "ended (exit status: 0)"),
        ("take 32; kill -s KILL $$", "SIGKILL"),
        ("take 32; sleep 600 & exit 4", "ended (exit status: 4) while we waited for its answer"),
        ("take 32; exec sleep 600 >&-", "closed its pipe"),
        ("yes", "said \"y\" in place of \"working\""),
        ("take 32; echo done", "in place of \"done PHASE=SECONDS\""),
        ("take 32; echo done build=-1", "in place of \"done PHASE=SECONDS\""),
        ("take 32; echo done build=nan", "in place of \"done PHASE=SECONDS\""),
        ("take 32; echo done build=1e6", "reports 1.000e6 s for a request that took"),
        ("take 32; answer extra", "are its arrays of the right size?"),
    ] {
        assert_fails(index(&Mock::greeting(script).start().unwrap()), cause);
    }
}

/// A program that answers one search with `arrays`, and then waits for the next request.
fn searcher(arrays: &[u32]) -> Mock {
    Mock::greeting(&format!("take 32; answer; take 8; answer '{}'; take 0", escaped(arrays)))
}

#[test]
fn the_shape_of_a_search_is_checked() {
    let phases = || Phases::default();
    let within = |arrays| index(&searcher(arrays).start()?)?.within(query(), 1.0, &mut phases());
    assert_eq!(within(&[2, 1, 0]).unwrap()[0], [1, 0]);
    assert_fails(within(&[u32::MAX]), "counts 4294967295 of 2 points for query 0");
    assert_fails(within(&[1, 2]), "row 2 of 2 points");
    assert_fails(within(&[1, 0, 1]), "in place of \"end\"");

    let nearest = |row, distance: f32| {
        index(&searcher(&[row, distance.to_bits()]).start()?)?.nearest(query(), 1, &mut phases())
    };
    assert_eq!(nearest(1, 0.5).unwrap().into_parts(), (vec![1], vec![0.5]));
    assert_fails(nearest(7, 0.5), "row 7 of 2 points");
    assert_fails(nearest(1, f32::NAN), "the distance NaN");
}

#[test]
fn silence_in_place_of_a_greeting_is_an_error() {
    assert_fails(Mock::script("cat").start_impatiently(), "waiting 2 s for its greeting");
}

#[test]
fn an_answer_that_stops_short_is_an_error() {
    let mock = searcher(&[2]);
    let index = index(&mock.start_impatiently().unwrap()).unwrap();
    for _ in 0..2 {
        assert_fails(index.within(query(), 1.0, &mut Phases::default()), "waiting 2 s for 2 rows");
    }
}

#[test]
fn a_program_that_does_not_read_is_an_error() {
    let (mock, points) = (Mock::greeting("sleep 600"), vec![[0f32; 2]; 1 << 18]);
    let program = mock.start_impatiently().unwrap();
    let index = program.index(points[..].into(), &Space::open(), &mut Phases::default());
    assert_fails(index, "waiting 2 s for it to read a request");
}
