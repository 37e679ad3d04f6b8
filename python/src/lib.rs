//! `hwgen._native`: flat arrays in, flat arrays out. The package in `python/hwgen` gives them their shapes.

use std::{ffi::OsString, path::PathBuf};

use hwgen::{Core, Design, Effort, ErrorKind, Llr, LlrScale, Outcome, Remarks};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::{
    exceptions::{PyOSError, PyValueError},
    prelude::*,
    types::{PyDict, PyString},
};

fn raised(error: hwgen::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => PyValueError::new_err(error.to_string()),
        _ => PyOSError::new_err(error.to_string()),
    }
}

/// The notes and the warnings.
type Told = (Vec<String>, Vec<String>);

fn told(remarks: Remarks) -> Told {
    (remarks.notes, remarks.warnings)
}

#[derive(FromPyObject)]
enum Llrs<'py> {
    Single(PyReadonlyArray1<'py, f32>),
    Double(PyReadonlyArray1<'py, f64>),
}

/// A factor, or the word "auto".
#[derive(FromPyObject)]
enum Scale<'py> {
    Factor(f64),
    Auto(#[expect(dead_code, reason = "the package has checked the word")] Bound<'py, PyString>),
}

#[pyclass(frozen, module = "hwgen._native")]
struct Model(hwgen::Model);

#[pymethods]
impl Model {
    #[staticmethod]
    fn open(py: Python, words: Vec<String>, held: Vec<(String, Vec<u8>)>) -> PyResult<(Self, Told)> {
        let (model, remarks) = py.detach(|| hwgen::Model::from_flags(words, held)).map_err(raised)?;
        Ok((Self(model), told(remarks)))
    }

    fn select(&self, code: Option<usize>, rntis: Option<Vec<u16>>) -> PyResult<Self> {
        self.0.select(code, rntis.as_deref()).map(Self).map_err(raised)
    }

    fn select_nr(
        &self,
        channel: Option<&str>,
        a: Option<usize>,
        e: Option<usize>,
        rntis: Option<Vec<u16>>,
    ) -> PyResult<Self> {
        let channel = channel.map(str::parse).transpose().map_err(raised)?;
        self.0.select_nr(channel, a, e, rntis.as_deref()).map(Self).map_err(raised)
    }

    fn codes(&self) -> usize {
        self.0.core().codes()
    }

    fn command(&self) -> String {
        self.0.core().command()
    }

    fn to_json(&self) -> String {
        self.0.core().to_json()
    }

    /// The values of a frame, its payload bits, and L.
    fn sizes(&self) -> PyResult<(usize, usize, usize)> {
        self.0.design().map(|design| (design.n(), design.k(), design.l())).map_err(raised)
    }

    fn frozen(&self) -> PyResult<Vec<usize>> {
        self.0.design().map(Design::frozen).map_err(raised)
    }

    fn graphs(&self) -> PyResult<Vec<Vec<usize>>> {
        self.0.design().map(Design::graphs).map_err(raised)
    }

    /// `effort` has the fields of a tag.
    fn worst_latency(&self, effort: [usize; 5]) -> PyResult<u64> {
        self.0.worst_latency(Effort::of_fields(effort)).map_err(raised)
    }

    fn has_soft_output(&self) -> bool {
        self.0.has_soft_output()
    }

    fn check_width(&self, width: usize, are_bits: bool) -> PyResult<()> {
        self.0.check_width(width, are_bits).map_err(raised)
    }

    fn encode<'py>(
        &self,
        bits: PyReadonlyArray1<'py, f64>,
        rntis: Vec<u16>,
    ) -> PyResult<Bound<'py, numpy::PyArray1<u8>>> {
        let (py, bits) = (bits.py(), bits.as_slice()?);
        Ok(py.detach(|| self.0.encode_for(bits, &rntis)).map_err(raised)?.into_pyarray(py))
    }

    /// Fills `bits` and `soft`, and returns the other fields by name, and the warnings.
    /// `efforts` has six values for all frames, or six for each: the
    /// fields of the tag, then the RNTI or −1.
    fn decode<'py>(
        &self,
        llrs: Llrs<'py>,
        scale: Option<Scale>,
        efforts: PyReadonlyArray1<i32>,
        threads: usize,
        mut bits: PyReadwriteArray1<'py, u8>,
        mut soft: PyReadwriteArray1<f32>,
    ) -> PyResult<(Bound<'py, PyDict>, Vec<String>)> {
        let (py, design) = (bits.py(), self.0.design().map_err(raised)?);
        let scale = match scale {
            None => LlrScale::AsNeeded,
            Some(Scale::Auto(_)) => LlrScale::Auto,
            Some(Scale::Factor(factor)) => LlrScale::Factor(factor),
        };
        let soft = Some(soft.as_slice_mut()?).filter(|soft| !soft.is_empty());
        let effort = |fields: &[i32]| {
            let mut effort = Effort::of_fields(std::array::from_fn(|place| fields[place] as usize));
            effort.rnti = fields[5].try_into().ok();
            effort
        };
        let efforts: Vec<_> = efforts.as_slice()?.chunks_exact(6).map(effort).collect();
        let (outcomes, warnings) = match llrs {
            Llrs::Single(llrs) => self.outcomes(py, llrs.as_slice()?, scale, &efforts, threads, soft),
            Llrs::Double(llrs) => self.outcomes(py, llrs.as_slice()?, scale, &efforts, threads, soft),
        }?;
        for (room, outcome) in bits.as_slice_mut()?.chunks_exact_mut(design.k()).zip(&outcomes) {
            room.copy_from_slice(&outcome.decoded.bits);
        }
        Ok((fields(py, &outcomes, design.l() * design.segments())?, warnings))
    }

    fn write_vectors(
        &self,
        py: Python,
        folder: PathBuf,
        frames: Vec<(Py<Self>, Vec<f64>)>,
    ) -> PyResult<Told> {
        let frames: Vec<_> = frames.iter().map(|(model, llrs)| (&model.get().0, llrs.clone())).collect();
        py.detach(|| self.0.write_vectors(folder, &frames)).map(told).map_err(raised)
    }

    fn emit(&self, py: Python, folder: PathBuf, is_encoder: bool) -> PyResult<Told> {
        self.0.check_buildable().map_err(raised)?;
        let core = self.0.core();
        let emit = || if is_encoder { core.encoder()?.emit(folder) } else { core.emit(folder) };
        py.detach(emit).map(told).map_err(raised)
    }
}

impl Model {
    fn outcomes(
        &self,
        py: Python,
        llrs: &[impl Llr],
        scale: LlrScale,
        efforts: &[Effort],
        threads: usize,
        soft: Option<&mut [f32]>,
    ) -> PyResult<(Vec<Outcome>, Vec<String>)> {
        interruptible(py, |goes_on| {
            let outcomes = self.0.decode(llrs, scale, efforts, threads, soft, goes_on)?;
            let warnings = self.0.warnings(llrs, scale, &outcomes)?;
            Ok((outcomes, warnings))
        })
    }
}

/// Runs a long `job`, which must ask now and then whether it goes on. Other Python threads run meanwhile. A signal's
/// handler runs too, and its exception ends the job.
fn interruptible<T: Send>(
    py: Python,
    job: impl FnOnce(&mut dyn FnMut() -> bool) -> hwgen::Result<T> + Send,
) -> PyResult<T> {
    let mut signalled = Ok(());
    let mut goes_on = || {
        signalled = Python::attach(|py| py.check_signals());
        signalled.is_ok()
    };
    let result = py.detach(|| job(&mut goes_on));
    signalled.and(result.map_err(raised))
}

/// An array for each field. Those with a value for each graph have `graphs` for each frame.
fn fields<'py>(py: Python<'py>, outcomes: &[Outcome], graphs: usize) -> PyResult<Bound<'py, PyDict>> {
    let frames = || outcomes.iter().map(|outcome| &outcome.decoded);
    let iterations = frames().flat_map(|frame| {
        (0..graphs).map(|graph| frame.iterations.get(graph).map_or(0, |&count| count as i64))
    });
    let metrics = frames()
        .flat_map(|frame| (0..graphs).map(|graph| frame.metrics.get(graph).copied().unwrap_or(f64::NAN)));
    let fields = PyDict::new(py);
    fields.set_item("winner", array(py, frames().map(|frame| frame.winner as i64)))?;
    fields.set_item("converged", array(py, frames().map(|frame| frame.converged)))?;
    fields.set_item("crc_ok", array(py, frames().map(|frame| frame.crc_ok == Some(true))))?;
    fields.set_item("metric", array(py, frames().map(|frame| frame.metric)))?;
    fields.set_item("magnitude", array(py, frames().map(|frame| frame.magnitude)))?;
    fields.set_item("retries", array(py, frames().map(|frame| frame.retries as i64)))?;
    fields.set_item("gave_up", array(py, frames().map(|frame| frame.gave_up)))?;
    fields.set_item("accepted", array(py, frames().map(|frame| frame.accepted as i64)))?;
    fields.set_item("rnti", array(py, frames().map(|frame| frame.rnti.map_or(-1, i64::from))))?;
    fields.set_item("rnti_index", array(py, frames().map(|frame| frame.rnti_index as i64)))?;
    fields.set_item("gain", array(py, frames().map(|frame| frame.gain.unwrap_or(1.0))))?;
    fields.set_item("cycles", array(py, outcomes.iter().map(|outcome| outcome.cycles as i64)))?;
    fields.set_item("graph_iterations", array(py, iterations).reshape([outcomes.len(), graphs])?)?;
    fields.set_item("metrics", array(py, metrics).reshape([outcomes.len(), graphs])?)?;
    Ok(fields)
}

fn array<T: numpy::Element>(py: Python, values: impl Iterator<Item = T>) -> Bound<numpy::PyArray1<T>> {
    values.collect::<Vec<_>>().into_pyarray(py)
}

/// Returns the bytes of `results.csv`.
#[pyfunction]
fn sweep(py: Python, words: Vec<String>, held: Vec<(String, Vec<u8>)>) -> PyResult<(Vec<u8>, Told)> {
    let (table, remarks) = interruptible(py, |goes_on| hwgen::cli::sweep_table(words, held, goes_on))?;
    Ok((table, told(remarks)))
}

/// Runs the command line, and returns its exit status.
#[pyfunction]
fn main(py: Python, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| hwgen::cli::main_with(launcher, arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_CODES", Core::MAX_CODES)?;
    module.add("MAX_THREADS", hwgen::Model::MAX_THREADS)?;
    module.add_class::<Model>()?;
    module.add_function(wrap_pyfunction!(sweep, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
