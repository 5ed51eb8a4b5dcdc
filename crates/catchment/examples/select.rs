//! Choosing two of five candidates along a road, by several objectives, with proof.

use catchment::discrete::{FromFn, Objective, Selector, Siting};

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (villages, people) = ([0.0_f64, 3.0, 4.0, 11.0, 20.0], [50.0, 400.0, 90.0, 300.0, 10.0]);
    let distances = FromFn::new(5, 5, |village, site| (villages[village] - villages[site]).abs());
    let siting = Siting::new(&distances).with_weights(people);
    for objective in [Objective::Median, Objective::Center, Objective::Cover(3.0)] {
        let choice =
            Selector::new().select(&siting.clone().with_objective(objective.clone()), 2)?;
        println!("{objective}: {}, proven: {}", choice.objective, choice.optimal);
    }
    let all = Selector::new().cover_all(&siting.with_objective(Objective::Cover(3.0)))?;
    println!("{} sites bring everyone within 3", all.new_sites());
    Ok(())
}
