// Package sobol makes scrambled Sobol points, a block of 64 at a time.
//
// Every point is uniform on the unit cube, so a mean over points is unbiased, and
// means under independent scrambles give its error bar. The points of one scramble
// are spread most evenly over a run of blocks whose length is a power of two and
// divides its start. Early dimensions are better than late ones.
package sobol
