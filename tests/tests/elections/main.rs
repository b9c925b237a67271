//! Whole elections among real processes, in one program so that they link once.

mod channels;
mod count;
mod desk;
mod doctor;
mod faults;
mod help;
mod official;
mod offline;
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
