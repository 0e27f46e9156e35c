//! Reading and writing files that the tests make themselves.

mod damage;
mod reading;
mod samples;
mod writing;
