package listen_test

import (
	"fmt"

	"github.com/kolmo-mc/kolmo/cmd/kolmo/internal/listen"
)

func ExampleAccess_Check() {
	fmt.Println(listen.Access{}.Check("0.0.0.0:4222"))
	fmt.Println(listen.Access{Token: "secret"}.Check("0.0.0.0:4222"))
	// Output:
	// 0.0.0.0:4222 is not a loopback address, and there are no credentials
	// <nil>
}
