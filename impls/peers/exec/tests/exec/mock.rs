//! Shell scripts that play a program.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use bosky_core::{Index, Phases, Points, Result, Space};
use bosky_exec::Program;
use tempfile::TempDir;

pub const GREETING: &str = "bosky-exec 1 jobs=radius,nearest,fof precisions=f32 dimensions=2-3 periodic=yes library=mock-1";

/// `take BYTES` notes a request in the files `requests` and `arrays`. `answer BYTES` replies.
const HELPERS: &str = r#"
cd "${0%/*}"
echo $$ >>started
take() { read -r line || exit; echo "$line" >>requests; dd bs=1 count=$1 >>arrays 2>/dev/null; echo working; }
answer() { printf "done work=0\n${1}end\n"; }
"#;

pub const POINTS: &[[f32; 2]] = &[[0.0, 0.0], [1.0, 0.0]];

pub struct Mock {
    folder: TempDir,
    pub path: PathBuf,
}

impl Mock {
    /// An executable file, whose name a shell would misread.
    pub fn file(text: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let (draft, path) = (folder.path().join("draft"), folder.path().join("a b; $(c) 'd"));
        fs::write(&draft, text).unwrap();
        // A file cannot be run while another test's fork holds it open for writing.
        assert!(Command::new("install").args([&draft, &path]).status().unwrap().success());
        Self { folder, path }
    }

    pub fn script(body: &str) -> Self {
        Self::file(&format!("#!/bin/sh{HELPERS}{body}\n"))
    }

    pub fn greeting(then: &str) -> Self {
        Self::script(&format!("echo {GREETING}\n{then}"))
    }

    pub fn start(&self) -> Result<Program> {
        Program::start(&self.path)
    }

    pub fn start_impatiently(&self) -> Result<Program> {
        Program::start_with_patience(&self.path, Duration::from_secs(2))
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.folder.path().join(name)).unwrap_or_default()
    }

    pub fn lines(&self, name: &str) -> Vec<String> {
        String::from_utf8(self.bytes(name)).unwrap().lines().map(String::from).collect()
    }
}

/// A request of 32 bytes.
pub fn index(program: &Program) -> Result<Box<dyn Index<f32>>> {
    bosky_core::Engine::index(program, POINTS.into(), &Space::open(), &mut Phases::default())
}

/// A request of 8 bytes.
pub fn query() -> Points<'static, f32> {
    POINTS[..1].into()
}

/// Values as escapes for `printf`.
pub fn escaped<V: bytemuck::Pod>(values: &[V]) -> String {
    bytemuck::cast_slice::<V, u8>(values).iter().map(|byte| format!("\\{byte:03o}")).collect()
}
