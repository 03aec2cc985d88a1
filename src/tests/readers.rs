//! Numbers and distributions as people type or paste them.

use proptest::prelude::*;
use proptest::sample::select;

use super::seeded;
use crate::base::format::{exact, join};
use crate::experiment::typed::{
    Distribution, distribution, groups, number, numbers, shares, whole,
};

#[test]
fn numbers_come_in_many_spellings() {
    for text in [
        "0.05", "5e-2", "5E-02", "1/20", "0,05", " .05 ", "0,050", "5,0e-2", "+0.05", "5e−2",
    ] {
        assert_eq!(number(text), Ok(0.05), "{text}");
    }
    for text in [
        "1000000",
        "1e6",
        "1,000,000",
        "1 000 000",
        "1_000_000",
        "1000000.0",
    ] {
        assert_eq!(whole::<u64>(text), Ok(1_000_000), "{text}");
    }
    assert_eq!(numbers("0,2*pi"), Ok(vec![0.0, std::f64::consts::TAU]));
}

#[test]
fn what_is_ambiguous_gets_a_message() {
    let messages = [
        number("1,500").unwrap_err(),
        whole::<u64>("1,000").unwrap_err(),
        whole::<u64>("1.000").unwrap_err(),
        groups("8,8 8").unwrap_err(),
        groups("3*8").unwrap_err(),
        groups("1,000").unwrap_err(),
        shares("0,5,0,5").unwrap_err(),
        shares("50%,50").unwrap_err(),
        numbers("0,05").unwrap_err(),
        distribution("4\t50").unwrap_err(),
    ];
    assert!(
        messages.iter().all(|message| message.contains("ambiguous")),
        "{messages:#?}"
    );
    assert!(
        ["", "8,,8", "8.5", "-8", "eight", "{8, 8"]
            .iter()
            .all(|text| groups(text).is_err())
    );
    assert!(
        ["4\t0.5\t9\n4\t0.5\t9", "4\t\n4\t1", "GTTs\nmore"]
            .iter()
            .all(|text| distribution(text).is_err())
    );
}

#[test]
fn distributions_come_as_lists_or_columns() {
    for text in [
        "8,8,8",
        "{8, 8, 8}",
        "8 8 8",
        "[8;8;8]",
        "8\t8\t8",
        "8\r\n8\r\n8\r\n",
        "3x8",
        "{3 × 8}",
        "8, 8, 8,",
        "k\n8\n8\n8",
    ] {
        assert_eq!(
            distribution(text),
            Ok(Distribution {
                groups: vec![8; 3],
                shares: None
            }),
            "{text:?}"
        );
    }
    for text in [
        "0.25,0.75",
        "1/4 3/4",
        "25%, 75%",
        "25 %; 75 %",
        "25,75",
        "0,25; 0,75",
        "0,25 0,75",
        "{0.25, 75%}",
    ] {
        assert_eq!(shares(text), Ok(vec![0.25, 0.75]), "{text}");
    }
    for text in [
        "4\t0.25\n2\t0.75",
        "GTTs\tshare\r\n4\t25%\r\n2\t75%\r\n",
        "4;0,25\n2;0,75",
        "4,0.25\n2,0.75",
        "4 25\n2 75",
        "4\t0,25\n\n2\t0,75",
    ] {
        assert_eq!(
            distribution(text),
            Ok(Distribution {
                groups: vec![4, 2],
                shares: Some(vec![0.25, 0.75])
            }),
            "{text:?}"
        );
    }
    assert_eq!(
        distribution("4\t1\n2\t"),
        Ok(Distribution {
            groups: vec![4, 2],
            shares: Some(vec![1.0])
        }),
        "type II leaves the last share blank"
    );
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_number_reads_back_exactly(value in proptest::num::f64::NORMAL) {
        prop_assert_eq!(number(&exact(value)), Ok(value));
        prop_assert_eq!(number(&format!("{value:E}").replace('.', ",")), Ok(value));
    }

    #[test]
    fn a_list_reads_back_in_any_style(
        sizes in proptest::collection::vec(0..100_000_u32, 1..30),
        separator in select(vec![",", ", ", " ", ";", "\n", "\r\n"]),
        (open, close) in select(vec![("", ""), ("{", "}"), ("[ ", " ]")]),
    ) {
        prop_assert_eq!(distribution(&format!("{open}{}{close}", join(&sizes, separator))), Ok(Distribution { groups: sizes, shares: None }));
    }

    #[test]
    fn any_text_is_read_or_refused(text in "[0-9,.;x×%{}/eE \t\n−é-]{0,16}") {
        match distribution(&text) {
            Ok(Distribution { groups: sizes, shares }) => prop_assert!(!sizes.is_empty() && shares.is_none_or(|shares| shares.len() <= sizes.len())),
            Err(message) => prop_assert!(!message.is_empty()),
        }
        prop_assert!(shares(&text).into_iter().chain(numbers(&text)).flatten().all(f64::is_finite));
    }
}
