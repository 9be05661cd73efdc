use lds_identify::{Identifier, Model};

use crate::support::{LAG, held, noise, plus};

const VERSION_1: &str = include_str!("../fixtures/plant-v1.toml");

#[test]
fn a_model_reads_back_the_same_whatever_its_names() {
    let name = "\"\\\n\u{1b}[2J\u{202e}'température'\"\"\"\nA = 1";
    let input = held(1, 500, 10);
    let output = plus(&LAG.of(&input), &noise(2, 500, 0.1));
    for (inputs, values) in [(&[name][..], &input[..]), (&[], &[])] {
        let found =
            Identifier::new(inputs, &[name]).step(1e-7, name).identify(values, &output).unwrap();
        let text = found.model().to_toml();
        assert_eq!(&Model::from_toml(&text).unwrap(), found.model());
        assert!(text.contains("température") && !text.contains(['\u{1b}', '\u{202e}']));
    }
}

#[test]
fn a_file_of_version_1_opens_whole_and_means_what_it_did() {
    let model = Model::from_toml(VERSION_1).unwrap();
    assert_eq!(model.to_toml(), VERSION_1);
    // The heater rises by 2 and acts after two rows, at once by D and then through the state.
    let run = model.simulate(&[12.0, 3.0].repeat(5)).unwrap();
    assert_eq!(run, [40.0, 40.0, 40.5, 42.5, 43.5]);
}

#[test]
fn a_damaged_file_is_refused_with_its_fault() {
    for (from, to, words) in [
        ("version = 1", "version = 2\nnew = 1", "version is 2"),
        ("delay = [2, 0]", "delay = [2]", "delay has 1 values: pass 2"),
        ("delay = [2, 0]", "delay = [2, 99999]", "dead time is 99999"),
        ("delay = [2, 0]", "delay = [2, -1]", "line 14"),
        ("delay =", "delays =", "unknown field `delays`"),
        ("state = [1.5]", "state = [nan]", "state is NaN"),
        ("step = 10.0", "step = 0", "step is 0"),
        ("[0.04]", "[-0.04]", "not a covariance"),
    ] {
        let refusal = Model::from_toml(&VERSION_1.replace(from, to)).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    let cuts = (0..VERSION_1.find("V = ").unwrap()).map(|end| &VERSION_1[..end]);
    assert!(cuts.map(Model::from_toml).all(|read| read.is_err()));
}
