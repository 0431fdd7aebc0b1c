//! Ends a program, and the processes that it starts, when we end in any way.

use std::io;
use std::process::{Child, Command};

/// The leader of a new process group. It waits on a pipe that only we hold, and kills its group
/// when that closes, which the system sees to even if we are killed.
pub(crate) struct Guard(Option<Child>);

impl Guard {
    /// Makes `program` start in the group.
    #[cfg(unix)]
    pub fn over(program: &mut Command) -> io::Result<Self> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let leader = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP; read -r line; kill -s KILL 0"])
            .env_clear()
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        program.process_group(leader.id() as i32);
        Ok(Self(Some(leader)))
    }

    /// Without process groups, it is left to the program to exit at the end of its input.
    #[cfg(not(unix))]
    pub fn over(_: &mut Command) -> io::Result<Self> {
        Ok(Self(None))
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        self.0.as_mut().map(Child::wait);
    }
}
