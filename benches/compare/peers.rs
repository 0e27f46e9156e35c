//! The process that runs MKL and ducc0.

use std::{
    error::Error,
    io::{BufRead, BufReader, Write},
    process::{Child, ChildStdout, Command, Stdio},
    time::Duration,
};

use magenergy::ndarray::Array3;
use tempfile::NamedTempFile;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The kind of all six, with zero data.
#[derive(Clone, Copy, Debug)]
pub enum Walls {
    Neumann,
    Dirichlet,
}

pub struct Peers {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Peers {
    /// `PEERS_PYTHON` is an interpreter that has numpy, ducc0 and mkl.
    pub fn start() -> Result<Option<Self>> {
        let Some(python) = std::env::var_os("PEERS_PYTHON") else {
            println!("\nNo peers: benches/compare/run installs them and sets PEERS_PYTHON.");
            return Ok(None);
        };
        let mut process = Command::new(python)
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/compare/peers.py"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let answers = BufReader::new(process.stdout.take().ok_or("no pipe from the peers")?);
        Ok(Some(Self { process, answers }))
    }

    pub fn load(&mut self, source: &Array3<f64>, walls: Walls) -> Result<()> {
        let (nx, ny, nz) = source.dim();
        let file = save(source)?;
        self.ask(&format!("load {walls:?} {nx} {ny} {nz} {}", file.path().display()))?;
        Ok(())
    }

    /// The seconds for one solve.
    pub fn solve(&mut self, peer: &str) -> Result<f64> {
        let seconds = self.ask(&format!("solve {peer}"))?.parse()?;
        // MKL's threads spin for 0.2 s after their work, and would slow the next contestant.
        std::thread::sleep(Duration::from_millis(250));
        Ok(seconds)
    }

    /// The larger relative difference between a peer's last solution and ours.
    pub fn difference(&mut self, ours: &Array3<f64>) -> Result<f64> {
        let file = save(ours)?;
        Ok(self.ask(&format!("differ {}", file.path().display()))?.parse()?)
    }

    fn ask(&mut self, request: &str) -> Result<String> {
        writeln!(self.process.stdin.as_mut().ok_or("no pipe to the peers")?, "{request}")?;
        let mut answer = String::new();
        match self.answers.read_line(&mut answer)? {
            0 => Err("the peers stopped".into()),
            _ => Ok(answer.trim().to_owned()),
        }
    }
}

impl Drop for Peers {
    fn drop(&mut self) {
        // Waiting closes the pipe first, which ends the process.
        let _ = self.process.wait();
    }
}

fn save(values: &Array3<f64>) -> Result<NamedTempFile> {
    let mut file = NamedTempFile::new()?;
    file.write_all(bytemuck::cast_slice(values.as_slice().ok_or("not contiguous")?))?;
    Ok(file)
}
