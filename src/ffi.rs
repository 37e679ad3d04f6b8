//! The C interface, which `include/hwgen.h` declares and documents.
//!
//! The caller promises what the header asks: each pointer is null or valid for the stated length, and a
//! model is not used after it is closed. Every `unsafe` below rests on that, after a check for null.

use std::{
    cell::RefCell,
    ffi::{CStr, CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
    ptr::{null, null_mut},
    slice,
    sync::Arc,
};

use crate::{
    api::core::Core,
    design::{
        Design,
        any::{CHANNELS, STAND_IN},
        effort::Effort,
        llr_scale::LlrScale,
        name::{Name, Pick},
    },
    error::Error,
    model::{
        Decoded,
        batch::Batch,
        decoder::{BpLimit, Decoder, Kind},
    },
    schedule::Timing,
};

const OK: i32 = 0;
const NULL_POINTER: i32 = 1;
const BAD_DESIGN: i32 = 2;
const BAD_LENGTH: i32 = 3;
const BAD_VALUE: i32 = 4;
const INTERNAL: i32 = 5;

type Outcome<T = ()> = Result<T, (i32, String)>;

pub struct Model {
    core: Arc<Core>,
    /// The selected code, with the selected RNTIs.
    design: Design,
    timing: Timing,
    /// The design of one segment.
    segment: Design,
}

impl Model {
    /// As in the core, only a downlink code heeds the `rntis`. Without any it keeps its own.
    fn select(core: Arc<Core>, name: Name, rntis: &[u16]) -> Box<Self> {
        let table = &core.0.table;
        let (mut design, timing) = (table.code(name).into_owned(), core.0.timing().of_decoder(table, name));
        if let (Some(_), [first, others @ ..]) = (design.code.rnti, rntis) {
            (design.code.rnti, design.code.other_rntis) = (Some(*first), others.to_vec());
        }
        Box::new(Self { core, timing, segment: design.segment(), design })
    }

    /// The design for a frame of `n` values.
    fn design_for(&self, n: u32) -> &Design {
        if n as usize == self.segment.n() { &self.segment } else { &self.design }
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Turns an error, or a panic, into a code and a message.
fn guarded(body: impl FnOnce() -> Outcome) -> i32 {
    let outcome = catch_unwind(AssertUnwindSafe(body))
        .unwrap_or_else(|_| Err((INTERNAL, "a fault in hwgen".to_owned())));
    let Err((code, message)) = outcome else { return OK };
    LAST_ERROR.set(CString::new(message.replace('\0', " ")).unwrap_or_default());
    code
}

fn coded(code: i32) -> impl Fn(Error) -> (i32, String) {
    move |error| (code, error.to_string())
}

fn present<T>(name: &str, value: Option<T>) -> Outcome<T> {
    value.ok_or_else(|| (NULL_POINTER, format!("{name} is null")))
}

/// Checks an array before it is touched, and returns its length.
fn checked<T>(name: &str, array: *const T, length: u32, wanted: usize) -> Outcome<usize> {
    present(name, (!array.is_null()).then_some(()))?;
    if length as usize != wanted {
        return Err((BAD_LENGTH, format!("{name} has {length} values, but this design needs {wanted}")));
    }
    Ok(wanted)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_open(path: *const c_char, model: *mut *mut Model) -> i32 {
    guarded(|| {
        present("model", (!model.is_null()).then_some(()))?;
        // SAFETY: `model` is not null, so it can be written.
        unsafe { model.write(null_mut()) };
        present("path", (!path.is_null()).then_some(()))?;
        // SAFETY: `path` is not null, so it is a string that ends in a zero.
        let path = unsafe { CStr::from_ptr(path) }
            .to_str()
            .map_err(|_| (BAD_DESIGN, "the path is not UTF-8".to_owned()))?;
        let core = Core::load(path).map_err(coded(BAD_DESIGN))?;
        core.0.table.limits().format.core_widths().map_err(coded(BAD_DESIGN))?;
        let first = core.0.table.any.map_or(Name::row(0), |_| STAND_IN);
        let opened = Model::select(Arc::new(core), first, &[]);
        // SAFETY: as for the first write.
        unsafe { model.write(Box::into_raw(opened)) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_select(
    model: Option<&Model>,
    code: u32,
    rnti: u32,
    selected: *mut *mut Model,
) -> i32 {
    // SAFETY: the caller's promise covers `selected`, and the one RNTI is our own.
    unsafe { hwgen_select_rntis(model, code, &rnti, 1, selected) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_select_rntis(
    model: Option<&Model>,
    code: u32,
    rntis: *const u32,
    count: u32,
    selected: *mut *mut Model,
) -> i32 {
    let name = |core: &Core| match core.0.table.name(Pick::row(Some(code as usize))) {
        Err(_) if core.codes() > 0 => {
            Err((BAD_VALUE, format!("code {code} is past the table of {}", core.codes())))
        }
        name => name.map_err(coded(BAD_VALUE)),
    };
    // SAFETY: the caller's promise covers these arguments.
    unsafe { select(model, name, rntis, count, selected) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_select_nr(
    model: Option<&Model>,
    channel: u32,
    a: u32,
    e: u32,
    rntis: *const u32,
    count: u32,
    selected: *mut *mut Model,
) -> i32 {
    let name = |core: &Core| {
        let unknown =
            || (BAD_VALUE, format!("there is no channel {channel}: use 0 for uci, 1 for dci or 2 for bch"));
        let channel = *CHANNELS.get(channel as usize).ok_or_else(unknown)?;
        let pick = Pick { row: None, channel: Some(channel), a: Some(a as usize), e: Some(e as usize) };
        core.0.table.name(pick).map_err(coded(BAD_VALUE))
    };
    // SAFETY: the caller's promise covers these arguments.
    unsafe { select(model, name, rntis, count, selected) }
}

/// The caller promises what the header asks of `hwgen_select_rntis`.
unsafe fn select(
    model: Option<&Model>,
    name: impl FnOnce(&Core) -> Outcome<Name>,
    rntis: *const u32,
    count: u32,
    selected: *mut *mut Model,
) -> i32 {
    guarded(|| {
        present("selected", (!selected.is_null()).then_some(()))?;
        // SAFETY: `selected` is not null, so it can be written.
        unsafe { selected.write(null_mut()) };
        let core = &present("model", model)?.core;
        present("rntis", (!rntis.is_null()).then_some(()))?;
        let most = core.0.table.limits().rntis.max(1);
        if !(1..=most).contains(&(count as usize)) {
            return Err((BAD_VALUE, format!("there are {count} RNTIs, but the core takes 1 to {most}")));
        }
        let fitted = |&rnti: &u32| {
            u16::try_from(rnti).map_err(|_| (BAD_VALUE, format!("the RNTI {rnti} is above 65535")))
        };
        // SAFETY: `rntis` is not null, so it holds `count` values.
        let rntis = unsafe { slice::from_raw_parts(rntis, count as usize) };
        let rntis = rntis.iter().map(fitted).collect::<Outcome<Vec<_>>>()?;
        let model = Model::select(core.clone(), name(core)?, &rntis);
        // SAFETY: as for the first write.
        unsafe { selected.write(Box::into_raw(model)) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_close(_model: Option<Box<Model>>) {}

#[unsafe(no_mangle)]
extern "C" fn hwgen_codes(model: Option<&Model>) -> u32 {
    model.map_or(0, |model| model.core.codes() as u32)
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_has_recorded_timing(model: Option<&Model>) -> u32 {
    model.map_or(0, |model| model.core.has_recorded_timing().into())
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_segments(model: Option<&Model>) -> u32 {
    model.map_or(0, |model| model.design.segments() as u32)
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_n(model: Option<&Model>) -> u32 {
    model.map_or(0, |model| model.design.n() as u32)
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_k(model: Option<&Model>) -> u32 {
    model.map_or(0, |model| model.design.k() as u32)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_worst_latency(
    model: Option<&Model>,
    effort: Option<&[u32; 5]>,
    cycles: *mut u64,
) -> i32 {
    let effort = effort.map(effort_of).unwrap_or_default();
    guarded(|| {
        let Model { design, timing, .. } = present("model", model)?;
        checked("cycles", cycles, 1, 1)?;
        design.check_efforts(&[effort], 1).map_err(coded(BAD_VALUE))?;
        // SAFETY: `cycles` is not null, so it has room for a `uint64_t`.
        unsafe { cycles.write(design.segments() as u64 * timing.worst_case(effort)) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_encode(
    model: Option<&Model>,
    bits: *const u8,
    k: u32,
    codeword: *mut u8,
    n: u32,
) -> i32 {
    guarded(|| {
        let design = present("model", model)?.design_for(n);
        let (k, n) = (checked("bits", bits, k, design.k())?, checked("codeword", codeword, n, design.n())?);
        // SAFETY: `bits` is not null, so it holds `k` values.
        let encoded = design.encode(unsafe { slice::from_raw_parts(bits, k) }).map_err(coded(BAD_VALUE))?;
        // SAFETY: `codeword` is not null, so it has room for `n` values, and `encoded` is our own.
        unsafe { codeword.copy_from_nonoverlapping(encoded.as_ptr(), n) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_decode(
    model: Option<&Model>,
    llr: *const i32,
    n: u32,
    bits: *mut u8,
    k: u32,
    soft: *mut i32,
    status: *mut [i32; 5],
) -> i32 {
    // SAFETY: the caller's promise covers these arguments, and the further ones may be null.
    unsafe { hwgen_decode_with(model, llr, n, bits, k, soft, status, None, null_mut()) }
}

/// From the fields of a `hwgen_effort`.
fn effort_of(fields: &[u32; 5]) -> Effort {
    Effort::of_fields(fields.map(|field| field as usize))
}

/// The fields of a `hwgen_fit`.
fn fit_of(decoded: &Decoded) -> [i32; 8] {
    let ([metric, magnitude], [retries, gave_up, rnti, rnti_fits, rnti_index, gain]) =
        (decoded.fit(), decoded.long_status());
    [metric, magnitude, retries, gave_up, rnti, rnti_fits, rnti_index, gain]
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_decode_with(
    model: Option<&Model>,
    llr: *const i32,
    n: u32,
    bits: *mut u8,
    k: u32,
    soft: *mut i32,
    status: *mut [i32; 5],
    effort: Option<&[u32; 5]>,
    fit: *mut [i32; 8],
) -> i32 {
    let effort = effort.map(effort_of).unwrap_or_default();
    guarded(|| {
        let model = present("model", model)?;
        let (design, timing) = (model.design_for(n), &model.timing);
        let (n, k) = (checked("llr", llr, n, design.n())?, checked("bits", bits, k, design.k())?);
        // SAFETY: `llr` is not null, so it holds `n` values. They are copied before anything is written.
        let llr: Vec<f64> =
            unsafe { slice::from_raw_parts(llr, n) }.iter().map(|&value| value.into()).collect();
        let segments = design.decode_segments(&llr, effort).map_err(coded(BAD_VALUE))?;
        let cycles = segments.iter().map(|segment| segment.latency(timing, effort)).sum();
        let decoded = design.joined(segments);
        // SAFETY: `bits` is not null, so it has room for `k` values.
        unsafe { bits.copy_from_nonoverlapping(decoded.bits.as_ptr(), k) };
        if !soft.is_null() {
            let values: Vec<i32> = decoded.soft.iter().map(|&value| value as i32).collect();
            // SAFETY: `soft` is not null, so it has room for `n` values.
            unsafe { soft.copy_from_nonoverlapping(values.as_ptr(), n) };
        }
        if !status.is_null() {
            // SAFETY: `status` is not null, so it is a `hwgen_status`, which is five `int32_t`.
            unsafe { status.write(decoded.status(cycles)) };
        }
        if !fit.is_null() {
            // SAFETY: `fit` is not null, so it is a `hwgen_fit`, which is eight `int32_t`.
            unsafe { fit.write(fit_of(&decoded)) };
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_decode_batch(
    model: Option<&Model>,
    frames: u32,
    llr: *const i32,
    n: u32,
    bits: *mut u8,
    k: u32,
    soft: *mut i32,
    status: *mut [i32; 5],
    threads: u32,
) -> i32 {
    // SAFETY: the caller's promise covers these arguments, and the further ones may be null.
    unsafe {
        hwgen_decode_batch_with(model, frames, llr, n, bits, k, soft, status, null(), null_mut(), threads)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hwgen_decode_batch_with(
    model: Option<&Model>,
    frames: u32,
    llr: *const i32,
    n: u32,
    bits: *mut u8,
    k: u32,
    soft: *mut i32,
    status: *mut [i32; 5],
    efforts: *const [u32; 5],
    fits: *mut [i32; 8],
    threads: u32,
) -> i32 {
    guarded(|| {
        let model = present("model", model)?;
        let (design, frames) = (model.design_for(n), frames as usize);
        let (n, k) = (checked("llr", llr, n, design.n())?, checked("bits", bits, k, design.k())?);
        // SAFETY: unless `efforts` is null, it holds a `hwgen_effort` for each frame.
        let efforts = if efforts.is_null() { &[] } else { unsafe { slice::from_raw_parts(efforts, frames) } };
        let efforts: Vec<_> = efforts.iter().map(effort_of).collect();
        design.check_efforts(&efforts, frames).map_err(coded(BAD_VALUE))?;
        let decoder = Decoder::new(Kind::Scanl, design, BpLimit::DEFAULT);
        let mut batch = Batch::new(&decoder, threads as usize).map_err(coded(INTERNAL))?;
        batch.timing = Some(&model.timing);
        batch.efforts = &efforts;
        let mut values = (!soft.is_null()).then(|| vec![0.0; frames * n]);
        // SAFETY: `llr` is not null, so it holds `n` values for each frame. Nothing is written while they are read.
        let llr = unsafe { slice::from_raw_parts(llr, frames * n) };
        let outcomes = batch
            .array(llr, LlrScale::Factor(1.0), values.as_deref_mut(), || Ok(()))
            .map_err(coded(INTERNAL))?;
        for (frame, outcome) in outcomes.iter().enumerate() {
            // SAFETY: `bits` is not null, so it has room for `k` values for each frame.
            unsafe { bits.add(frame * k).copy_from_nonoverlapping(outcome.decoded.bits.as_ptr(), k) };
            if !status.is_null() {
                // SAFETY: `status` is not null, so it has room for a `hwgen_status` for each frame.
                unsafe { status.add(frame).write(outcome.decoded.status(outcome.cycles)) };
            }
            if !fits.is_null() {
                // SAFETY: `fits` is not null, so it has room for a `hwgen_fit` for each frame.
                unsafe { fits.add(frame).write(fit_of(&outcome.decoded)) };
            }
        }
        for (index, value) in values.into_iter().flatten().enumerate() {
            // SAFETY: there are values only if `soft` is not null, and then it has room for them all.
            unsafe { soft.add(index).write(value as i32) };
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}
