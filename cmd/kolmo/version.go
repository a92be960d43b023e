package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// release is set by the linker in a release's archives.
var release string

// version returns the release, or else the version that the go command stamped.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(release, info.Main.Version, "(devel)")
	}
	return cmp.Or(release, "(devel)")
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, and the vector kernels in use",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "kolmo %s (%s, %s/%s, %s kernels)\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, simd.Name())
			return err
		},
	}
}
