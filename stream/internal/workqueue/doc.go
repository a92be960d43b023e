// Package workqueue spreads one pricing job over the pricers that are running.
//
// A batch of paths is a pure function of the job and its index. The caller
// leaves the job in the object store and puts ranges of batches on a work
// queue. It merges what comes back in index order and stops on the finished
// prefix, so that neither the number of workers nor the death of one changes a
// digit. Kernels round differently, so each has a queue of its own.
package workqueue
