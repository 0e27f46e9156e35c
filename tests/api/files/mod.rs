//! Reading and writing files that the tests make themselves.

mod damage;
mod formats;
mod grids;
mod reading;
mod samples;
mod statements;
mod times;
mod writing;
