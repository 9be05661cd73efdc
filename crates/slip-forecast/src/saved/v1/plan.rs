//! The regressions that version 1 built from its settings, with version 2's names for their features.

#[derive(Clone, Copy, serde::Deserialize)]
pub(super) struct Settings {
    pub inputs: u32,
    pub outputs: u32,
    pub season: Option<u32>,
    pub learn_poles: bool,
    pub use_filters: bool,
    pub feature_budget: u32,
}

impl Settings {
    pub fn related_channels(&self, output: usize, most: usize) -> Vec<usize> {
        let outputs = self.outputs as usize;
        let inputs = (self.inputs as usize).min(most - outputs.min(most.div_ceil(2)));
        let mut nearest: Vec<usize> = (0..outputs).collect();
        nearest.sort_by_key(|other| other.abs_diff(output));
        nearest.into_iter().take(most - inputs).chain(outputs..outputs + inputs).collect()
    }
}

#[derive(Default)]
pub(super) struct Recipe {
    pub name: String,
    pub features: Vec<String>,
    pub rungs: Vec<usize>,
    pub reach: u64,
}

/// A group of features, whether a rung follows it, and the steps that it needs.
type Group = (Vec<String>, bool, u64);

/// Takes groups until one does not fit the budget.
fn recipe(name: &str, budget: usize, groups: &[&[Group]]) -> Recipe {
    let mut recipe = Recipe { name: name.into(), reach: 1, ..Recipe::default() };
    for (features, has_rung, reach) in groups.iter().copied().flatten() {
        if recipe.features.len() + features.len() > budget {
            break;
        }
        recipe.features.extend_from_slice(features);
        recipe.rungs.extend(has_rung.then_some(recipe.features.len()));
        recipe.reach = recipe.reach.max(*reach);
    }
    recipe.rungs.push(recipe.features.len());
    recipe.rungs.dedup();
    recipe
}

pub(super) fn recipes(settings: &Settings, output: usize) -> Vec<Recipe> {
    let budget = settings.feature_budget as usize;
    let forgetful = |forgetting: f64| budget.min((0.6 / (1.0 - forgetting)) as usize);
    let (all, few, own) = (
        &settings.related_channels(output, budget / 4),
        &settings.related_channels(output, 6),
        &vec![output],
    );
    let each = |channels: &[usize], name: String| {
        channels.iter().map(|channel| format!("{name} {channel}")).collect()
    };
    let intercept = |has_rung| [(vec!["intercept".to_owned()], has_rung, 0)];
    // The latest values, the inputs, and the lags with a rung at each order.
    let lags = |channels: &[usize], orders: &[usize]| -> Vec<Group> {
        let inputs =
            channels.iter().filter_map(|channel| channel.checked_sub(settings.outputs as usize));
        let inputs = inputs.map(|input| format!("input {input}")).collect();
        let lag = |lag| {
            (each(channels, format!("lag {lag}")), lag > 1 && orders.contains(&lag), lag as u64)
        };
        [lag(1), (inputs, orders[0] == 1, 0)]
            .into_iter()
            .chain((2..=orders[orders.len() - 1]).map(lag))
            .collect()
    };
    let filters = |channels: &[usize], count: usize| -> Vec<Group> {
        let filter = |filter| (each(channels, format!("filter {filter}")), filter % 2 == 1, 0);
        (0..if settings.use_filters { count } else { 0 }).map(filter).collect()
    };

    let one = &intercept(false);
    let mut recipes = vec![
        recipe("lags", budget, &[one, &lags(all, &[1, 2, 3, 4, 6, 8, 12, 16, 20, 26, 32])]),
        recipe("spectral", budget, &[&intercept(true), &lags(all, &[2]), &filters(all, 12)]),
        recipe("slow", forgetful(0.998), &[one, &lags(all, &[1, 2, 4, 8]), &filters(all, 4)]),
        recipe("fast", forgetful(0.98), &[one, &lags(few, &[1, 2, 3])]),
    ];
    if all.len() > 1 {
        let filters = filters(own, if settings.outputs > 1 { 12 } else { 2 });
        recipes.push(recipe("alone", budget, &[one, &lags(own, &[1, 2, 4]), &filters]));
    }
    if let Some(season) = settings.season {
        let group = |name: &str, indices: std::ops::Range<u32>| {
            (indices.map(|index| format!("{name} {index} {season}")).collect(), true, 0)
        };
        let harmonic =
            |k: u32| group("harmonic", 2 * k + u32::from(2 * (k + 1) == season)..2 * k + 2);
        let harmonics: Vec<Group> = (0..4.min(season / 2)).map(harmonic).collect();
        let profiles = [8, 4, 0].map(|first| group("profile", first..first + 4));
        let slipping = forgetful(1.0 - 1.0 / (10.0 * f64::from(season)).max(300.0));
        let mut of_profiles = recipe(
            &format!("profiles {season}"),
            budget,
            &[one, &lags(few, &[4]), &profiles, &filters(few, 6)],
        );
        of_profiles.reach = of_profiles.reach.max(u64::from(season) + 2);
        recipes.extend([
            recipe(
                &format!("harmonics {season}"),
                budget,
                &[one, &lags(few, &[3]), &harmonics, &filters(few, 6)],
            ),
            of_profiles,
            recipe(
                &format!("slipping {season}"),
                slipping,
                &[one, &lags(few, &[3]), &harmonics, &filters(few, 4)],
            ),
        ]);
    }
    recipes
}
