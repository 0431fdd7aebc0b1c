//! Neither a program nor its children outlive us.

use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use bosky_exec::Program;

use crate::mock::{GREETING, Mock, index};

/// It notes its own process and a child's, and takes no notice of its input.
fn stubborn() -> Mock {
    Mock::script(&format!("sleep 600 & echo $! >>started; echo {GREETING}; echo working; wait"))
}

fn running(mock: &Mock) -> usize {
    let runs = |pid: &&String| {
        let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output();
        let state = state.map(|state| String::from_utf8_lossy(&state.stdout).into_owned());
        // A small Linux system may have no `ps`.
        let state = state.or_else(|_| {
            let stat = std::fs::read_to_string(format!("/proc/{pid}/stat"));
            stat.map(|stat| stat.rsplit(')').next().unwrap().to_owned())
        });
        state.is_ok_and(|state| state.trim().starts_with(|letter| letter != 'Z'))
    };
    mock.lines("started").iter().filter(runs).count()
}

fn comes_to(mock: &Mock, count: usize) -> bool {
    (0..600).any(|_| {
        thread::sleep(Duration::from_millis(50));
        running(mock) == count
    })
}

#[test]
fn they_end_with_the_engine() {
    let mock = stubborn();
    let program = mock.start().unwrap();
    assert_eq!(running(&mock), 2);
    drop(program);
    assert!(comes_to(&mock, 0));
}

#[test]
fn they_end_when_we_are_killed() {
    const VICTIM: &str = "BOSKY_TEST_VICTIM";
    // The copy of this test that is started below waits here for an answer.
    if let Some(path) = env::var_os(VICTIM) {
        index(&Program::start(path).unwrap()).unwrap();
        return;
    }
    let mock = stubborn();
    let mut victim = Command::new(env::current_exe().unwrap())
        .args(["--exact", "lifetime::they_end_when_we_are_killed"])
        .env(VICTIM, &mock.path)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let started = comes_to(&mock, 2);
    victim.kill().unwrap();
    victim.wait().unwrap();
    assert!(started && comes_to(&mock, 0));
}
