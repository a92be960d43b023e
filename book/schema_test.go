package book

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"
)

type schema struct {
	Properties  map[string]schema
	Definitions map[string]schema
	AnyOf       []schema
	Enum        []string
}

func TestSchemaHasTheReadersKeys(t *testing.T) {
	var root schema
	if err := json.Unmarshal([]byte(read(t, "../docs/book.schema.json")), &root); err != nil {
		t.Fatal(err)
	}
	root.Definitions["book"] = root
	keys := map[string][]string{
		"book": bookKeys, "market": marketKeys, "asset": assetKeys, "curve": curveKeys, "vol": volKeys, "cev": cevKeys, "heston": hestonKeys,
		"local": gridKeys, "contract": contractKeys, "barrier": barrierKeys, "schedule": scheduleKeys,
		"currency": currencyKeys, "drop": dropKeys, "history": historyKeys, "smile": smileKeys, "known": knownKeys, "touch": touchKeys, "event": eventKeys,
	}
	for name, definition := range root.Definitions {
		got, want := slices.Sorted(maps.Keys(definition.Properties)), slices.Sorted(slices.Values(keys[name]))
		if !slices.Equal(got, want) {
			t.Errorf("%s: the schema has %v, and the reader %v", name, got, want)
		}
		delete(keys, name)
	}
	if len(keys) > 0 {
		t.Errorf("the schema lacks %v", keys)
	}

	// Validate lists the words that it knows when it meets one that it does not.
	b, _ := Parse([]byte("contracts: [{id: c, type: zzzz, underlying: zzzz, maturity: 1, barrier: {kind: zzzz, level: 1}}]"), options)
	lines := strings.Split(b.Invalid[0].Err.Error(), "\n")
	terms, barrier := root.Definitions["contract"].Properties, root.Definitions["barrier"].Properties
	for i, word := range []schema{terms["type"], terms["underlying"], barrier["kind"].AnyOf[0]} {
		if !strings.HasSuffix(lines[i], "one of "+strings.Join(word.Enum, ", ")) {
			t.Errorf("the schema has %v, but: %s", word.Enum, lines[i])
		}
	}
}
