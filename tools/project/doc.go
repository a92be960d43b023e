// Package project has no code: it holds the tests of the project as a whole.
// They cover the order of imports, the README, the examples and, with the build
// tag "release", the ways to install.
package project
