//! Whole elections among real processes, in one program so that they link once.

mod channels;
mod count;
mod desk;
mod doctor;
mod faults;
mod formats;
mod help;
mod monitoring;
mod official;
mod offline;
mod operations;
mod people;
mod printing;
mod processes;
mod replay;
mod run;
mod stores;
mod support;
mod tokens;
mod town;
mod up;
mod verify;
mod witnesses;
