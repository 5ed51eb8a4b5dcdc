//! The formula language.

use catchment_demand::Expression;
use catchment_geometry::point;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[test]
fn operators_have_their_usual_precedence() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-y", 0.25),
        ("12/x/y", 2.0),
        ("10 - x - y", 5.0),
        ("1.5e1 + .5 * -x", 13.5),
        ("max(1, y, x) * min(x, y)", 6.0),
        ("ln(exp(x)) + sqrt(abs(-8*y)) + cos(pi) + sin(0)", 6.0),
        ("x**y", 9.0),
    ];
    for (text, value) in cases {
        assert!(
            (text.parse::<Expression>().unwrap().at(point(3.0, 2.0)) - value).abs() < 1e-14,
            "{text}"
        );
    }
}

#[test]
fn malformed_and_oversized_formulas_are_refused() {
    let (deep, long) = ("(".repeat(5000) + "x" + &")".repeat(5000), "x+".repeat(20_000) + "x");
    for text in [
        "", "2x", "x +", "(x", "x)", "log(x)", "min(x)", "exp x", "1..2", "1e999", "z", &deep,
        &long,
    ] {
        assert!(text.parse::<Expression>().is_err(), "{text}");
    }
}

/// A random formula with its value at (3, 2), worked out alongside.
fn random_formula(rng: &mut Pcg64Mcg, depth: u32) -> (String, f64) {
    if depth == 0 {
        let (text, value) =
            *[("x", 3.0), ("y", 2.0), ("0.5", 0.5), ("4", 4.0)].choose(rng).unwrap();
        return (text.to_owned(), value);
    }
    let shallower = rng.random_range(0..depth);
    let ((a, u), (b, v)) = (random_formula(rng, depth - 1), random_formula(rng, shallower));
    match rng.random_range(0..6) {
        0 => (format!("({a} + {b})"), u + v),
        1 => (format!("({a}-{b})"), u - v),
        2 => (format!("({a}*{b})"), u * v),
        3 => (format!("(-{a}^2)"), -(u * u)),
        4 => (format!("max({a}, {b})"), u.max(v)),
        _ => (format!("cos({a})"), u.cos()),
    }
}

#[test]
fn random_formulas_evaluate_and_damaged_ones_do_not_panic() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let noise: Vec<char> = "xy+-*/^(),.e1 é−".chars().collect();
    for _ in 0..3000 {
        let (text, value) = random_formula(rng, 5);
        assert_eq!(text.parse::<Expression>().unwrap().at(point(3.0, 2.0)), value, "{text}");
        let damaged: String = text
            .chars()
            .map(|c| if rng.random_bool(0.05) { *noise.choose(rng).unwrap() } else { c })
            .collect();
        if let Ok(formula) = damaged.parse::<Expression>() {
            formula.at(point(3.0, 2.0));
        }
    }
}
