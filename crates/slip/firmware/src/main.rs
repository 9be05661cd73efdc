//! Runs two models on a recording, and fails unless they predict as a host did.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::vec::Vec;

use cortex_m::peripheral::{SYST, syst::SystClkSource};
use cortex_m_semihosting::{debug, hprintln};
use panic_semihosting as _;
use slip::{FilterBank, Predictor, Slip};

/// Rows of an input, an output, and the predictions of the default model and of the practical one.
static RECORDING: &[u8] = include_bytes!("../../tests/fixtures/recording.bin");
static BANK: &[u8] = include_bytes!("../../tests/fixtures/bank.postcard");
static PRACTICAL: &[u8] = include_bytes!("../../tests/fixtures/slip-v2.bin");

/// The row at which the practical model was saved, and from which predictions are compared.
const SETTLED: usize = 100;

/// The host fuses its multiply-adds and this processor does not. A young fit magnifies the gap.
const TOLERANCE: f64 = 1e-6;

/// The emulator is told to take 1 ns for an instruction, and the board's timer runs at 25 MHz.
const INSTRUCTIONS_PER_TICK: u32 = 40;

const HEAP_BYTES: usize = 55 * 1024;

#[global_allocator]
static HEAP: embedded_alloc::LlffHeap = embedded_alloc::LlffHeap::empty();

#[cortex_m_rt::entry]
fn main() -> ! {
    // SAFETY: it runs once, before anything is allocated.
    unsafe {
        embedded_alloc::init!(HEAP, HEAP_BYTES);
    }
    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(0xFF_FFFF);
    timer.enable_counter();

    let bank = FilterBank::restore(postcard::from_bytes(BANK).unwrap()).unwrap();
    check("default", Slip::builder(1, 1).bank(bank).build().unwrap(), 0, 2, &mut timer);
    check("practical", Slip::from_bytes(PRACTICAL).unwrap(), SETTLED, 3, &mut timer);
    hprintln!("{} bytes of the flash are data", RECORDING.len() + BANK.len() + PRACTICAL.len());
    loop {
        debug::exit(debug::EXIT_SUCCESS);
    }
}

/// Runs `model` from the row `first`, against the predictions in `column`.
fn check(name: &str, mut model: Slip, first: usize, column: usize, timer: &mut SYST) {
    let heap = HEAP.used();
    let _ballast = fill_the_heap();
    let (rows, mut ticks) = (RECORDING.as_chunks::<8>().0.as_chunks::<4>().0, 0);
    for (index, row) in rows.iter().enumerate().skip(first) {
        let (row, mut prediction) = (row.map(f64::from_le_bytes), [0.0]);
        timer.clear_current();
        model.step(&row[..1], &row[1..2], &mut prediction).unwrap();
        if index >= SETTLED {
            ticks += SYST::get_reload() - SYST::get_current();
            assert!(
                (prediction[0] - row[column]).abs() < TOLERANCE,
                "{name} differs at row {index}"
            );
        }
    }
    let instructions = ticks / (rows.len() - SETTLED) as u32 * INSTRUCTIONS_PER_TICK;
    hprintln!("{}: agrees; {} bytes of heap, {} instructions a step", name, heap, instructions);
}

/// Takes every free byte, so that a step that allocated would panic.
fn fill_the_heap() -> Vec<Vec<u8>> {
    let mut pieces = Vec::with_capacity(64);
    for size in (0..16).rev().map(|power| 1 << power) {
        loop {
            let mut piece = Vec::new();
            if piece.try_reserve_exact(size).is_err() {
                break;
            }
            pieces.push(piece);
        }
    }
    pieces
}
