//! The options `-0` to `-9`, of which the last one given counts.

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};

/// As in zstd, 0 is the default level.
const DIGITS: [&str; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The level that was asked for, if any.
#[derive(Clone, Copy, Debug)]
pub struct Level(pub Option<u8>);

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        let option = |(short, id): (char, &'static str)| {
            let option =
                Arg::new(id).short(short).action(ArgAction::SetTrue).overrides_with_all(DIGITS);
            match short {
                '1' => option.long("fast").help("Fastest: no search for matches"),
                '9' => {
                    option.long("best").help("Smallest; -2 to -8 lie between, -3 is the default")
                }
                _ => option.hide(true),
            }
        };
        command.args(('0'..).zip(DIGITS).map(option))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            (0..).zip(DIGITS).skip(1).find(|(_, id)| matches.get_flag(id)).map(|(level, _)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
