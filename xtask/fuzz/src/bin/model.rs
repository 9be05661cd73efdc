//! A model file that opens must survive being written, read again and run.

#![no_main]

use lds_identify::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(model) = Model::from_toml(text) else { return };
    let again = Model::from_toml(&model.to_toml()).expect("what is written can be read");
    assert_eq!(again.to_toml(), model.to_toml());
    drop((model.simulate(&vec![1.0; 4 * model.inputs().len()]), model.zeros(0, 0)));
    if model.inputs().iter().all(|input| input.delay < 10) {
        drop(model.system_with_delays().and_then(|system| Ok(system.steady_state()?)));
    }
});
