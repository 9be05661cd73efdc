//! One part of the scoreboard: its tables, and what they are held to.

pub struct Section {
    pub tables: String,
    goals: Vec<Goal>,
}

struct Goal {
    text: &'static str,
    is_met: bool,
    is_enforced: bool,
}

impl Section {
    pub fn new(tables: String) -> Self {
        Self { tables, goals: vec![] }
    }

    /// Adds a goal that `--check` enforces.
    pub fn target(mut self, text: &'static str, is_met: bool) -> Self {
        self.goals.push(Goal { text, is_met, is_enforced: true });
        self
    }

    /// Adds a goal that is only reported.
    pub fn aim(mut self, text: &'static str, is_met: bool) -> Self {
        self.goals.push(Goal { text, is_met, is_enforced: false });
        self
    }

    pub fn misses_a_target(&self) -> bool {
        self.goals.iter().any(|goal| goal.is_enforced && !goal.is_met)
    }

    pub fn verdicts(&self) -> String {
        let line = |goal: &Goal| {
            let verdict = match (goal.is_enforced, goal.is_met) {
                (true, true) => "met",
                (true, false) => "MISSED",
                (false, true) => "aim met",
                (false, false) => "aim missed",
            };
            format!("{verdict}: {}\n", goal.text)
        };
        self.goals.iter().map(line).collect()
    }
}
