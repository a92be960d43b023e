package market

import (
	"reflect"
	"testing"
)

// A kind of vol that Lognormal overlooked would be priced with no vol at all.
func TestNoOtherKindOfVolIsLognormal(t *testing.T) {
	for i := range reflect.TypeFor[Vol]().NumField() {
		var v Vol
		field, name := reflect.ValueOf(&v).Elem().Field(i), reflect.TypeFor[Vol]().Field(i).Name
		if name == "Implied" {
			continue
		}
		field.Set(reflect.New(field.Type().Elem()))
		if v.Lognormal() {
			t.Errorf("a vol with %s set is taken for lognormal", name)
		}
	}
}
