//! The C interface, which `include/hwgen.h` declares and documents.
//!
//! The caller promises what the header asks: each pointer is null or valid for the stated length, and a
//! model is not used after it is closed. Every `unsafe` below rests on that, after a check for null.

use std::{
    cell::RefCell,
    ffi::{CStr, CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
    slice,
};

use crate::{
    design::Design,
    error::Error,
    formats::hdl,
    schedule::{Schedule, Timing},
};

const OK: i32 = 0;
const NULL_POINTER: i32 = 1;
const BAD_DESIGN: i32 = 2;
const BAD_LENGTH: i32 = 3;
const BAD_VALUE: i32 = 4;
const INTERNAL: i32 = 5;

type Outcome<T = ()> = Result<T, (i32, String)>;

pub struct Model {
    design: Design,
    timing: Timing,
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
        unsafe { model.write(std::ptr::null_mut()) };
        present("path", (!path.is_null()).then_some(()))?;
        // SAFETY: `path` is not null, so it is a string that ends in a zero.
        let path = unsafe { CStr::from_ptr(path) }
            .to_str()
            .map_err(|_| (BAD_DESIGN, "the path is not UTF-8".to_owned()))?;
        let design = hdl::read_design(Path::new(path)).map_err(coded(BAD_DESIGN))?;
        design.format.core_widths().map_err(coded(BAD_DESIGN))?;
        let opened = Box::new(Model { timing: Schedule::new(&design).timing, design });
        // SAFETY: as for the first write.
        unsafe { model.write(Box::into_raw(opened)) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_close(_model: Option<Box<Model>>) {}

#[unsafe(no_mangle)]
extern "C" fn hwgen_n(model: Option<&Model>) -> u32 {
    model.map_or(0, |model| model.design.n() as u32)
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_k(model: Option<&Model>) -> u32 {
    model.map_or(0, |model| model.design.k() as u32)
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
        let design = &present("model", model)?.design;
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
    guarded(|| {
        let Model { design, timing } = present("model", model)?;
        let (n, k) = (checked("llr", llr, n, design.n())?, checked("bits", bits, k, design.k())?);
        // SAFETY: `llr` is not null, so it holds `n` values. They are copied before anything is written.
        let llr: Vec<f64> =
            unsafe { slice::from_raw_parts(llr, n) }.iter().map(|&value| value.into()).collect();
        let decoded = design.decode(&llr).map_err(coded(BAD_VALUE))?;
        // SAFETY: `bits` is not null, so it has room for `k` values.
        unsafe { bits.copy_from_nonoverlapping(decoded.bits.as_ptr(), k) };
        if !soft.is_null() {
            let values: Vec<i32> = decoded.soft.iter().map(|&value| value as i32).collect();
            // SAFETY: `soft` is not null, so it has room for `n` values.
            unsafe { soft.copy_from_nonoverlapping(values.as_ptr(), n) };
        }
        if !status.is_null() {
            // SAFETY: `status` is not null, so it is a `hwgen_status`, which is five `int32_t`.
            unsafe { status.write(decoded.status(timing)) };
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hwgen_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}
