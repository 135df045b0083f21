//! A temporary folder to run the command in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const HUFF: &str = env!("CARGO_BIN_EXE_huff");

pub struct Sandbox(tempfile::TempDir);

/// What a finished command did.
pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A sandbox that holds these files.
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn restored(&self, name: impl AsRef<Path>) -> Vec<u8> {
        huff::decompress(&self.read(name)).unwrap()
    }

    /// Everything but the folders, hidden or not, at any depth, sorted and joined by spaces.
    pub fn names(&self) -> String {
        let (mut folders, mut names) = (vec![self.path("")], Vec::new());
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
                if entry.file_type().unwrap().is_dir() {
                    folders.push(entry.path());
                } else {
                    names.push(
                        entry
                            .path()
                            .strip_prefix(self.0.path())
                            .unwrap()
                            .to_string_lossy()
                            .replace('\\', "/"),
                    );
                }
            }
        }
        names.sort();
        names.join(" ")
    }

    /// The command with these space-separated arguments, and a pipe for each stream.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(HUFF);
        command.args(arguments.split_whitespace());
        command
    }

    fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn huff(&self, arguments: &str) -> Run {
        self.pipe(arguments, b"")
    }

    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Run {
        Run::of(&mut self.command(arguments), input)
    }

    /// Runs a bash script in which `huff` is the command.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let path = format!(
            "{}:{}",
            Path::new(HUFF).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        Run::of(self.program("bash").args(["-ec", script]).env("PATH", path), b"")
    }
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The command may rightly stop reading early.
            scope.spawn(move || stdin.write_all(input).is_ok());
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self { code: output.status.code(), stdout: output.stdout, stderr }
    }

    /// Checks for success with nothing on stderr, and returns stdout.
    #[track_caller]
    pub fn ok(self) -> Vec<u8> {
        assert_eq!((self.code, self.stderr.as_str()), (Some(0), ""));
        self.stdout
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.ok()).unwrap()
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_slice(&self.ok()).unwrap()
    }

    /// Checks for this exit code, with `message` on stderr.
    #[track_caller]
    pub fn says(self, code: i32, message: &str) -> Self {
        assert!(
            self.code == Some(code) && self.stderr.contains(message),
            "{:?}: {}",
            self.code,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn fails(self, message: &str) -> Self {
        self.says(1, message)
    }
}

/// Polls until `look` finds something. The limit only turns a hang into a failure.
#[cfg(target_os = "linux")]
pub fn wait_for<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let mut attempts = (0..60_000).map(|_| std::thread::sleep(std::time::Duration::from_millis(1)));
    attempts.find_map(|()| look()).expect("it never happened")
}
