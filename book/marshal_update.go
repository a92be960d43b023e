package book

import (
	"encoding/json"
	"slices"
)

// MarshalJSON writes what the update gives and nothing more, with its tables written out.
// [ParseUpdate] reads it back. Its warnings go with it, under the key x-warnings.
func (u *Update) MarshalJSON() ([]byte, error) {
	m := *u.Result.Market
	m.Fixings = u.fixings
	var whole fields
	data, err := json.Marshal(marshalMarket(&m, u.Result.Pinned))
	if err == nil {
		err = json.Unmarshal(data, &whole)
	}
	if err != nil {
		return nil, err
	}
	part := whole.only(u.given)
	if part["fixings"] == nil {
		delete(part, "fixings")
	}
	if given := u.given.get("funding"); given != nil && whole["funding"] != nil {
		var spreads fields
		if err := json.Unmarshal(whole["funding"], &spreads); err != nil {
			return nil, err
		}
		part["funding"], _ = json.Marshal(spreads.only(given)) // it was JSON just now
	}
	for _, key := range []string{"assets", "currencies"} {
		if given := u.given.get(key); given != nil {
			if part[key], err = u.onlyNamed(whole[key], given); err != nil {
				return nil, err
			}
		}
	}
	return json.Marshal(struct {
		Market   fields   `json:"market"`
		Revision uint64   `json:"revision,omitzero"`
		Warnings Warnings `json:"x-warnings"`
	}{part, u.Result.Revision, Warnings{"": u.Warnings}})
}

// fields holds the keys of a JSON object. A nil value is written as null.
type fields map[string]json.RawMessage

// only returns the fields that a mapping has keys for.
func (f fields) only(given *node) fields {
	part := fields{}
	for pair := range slices.Chunk(given.items, 2) {
		part[pair[0].text] = f[pair[0].text]
	}
	return part
}

// onlyNamed returns the items of a list that given names, each with only the keys that it is given.
func (u *Update) onlyNamed(list json.RawMessage, given *node) (json.RawMessage, error) {
	var all []fields
	if list != nil {
		if err := json.Unmarshal(list, &all); err != nil {
			return nil, err
		}
	}
	parts := []fields{}
	for _, item := range all {
		var name string
		if err := json.Unmarshal(item["name"], &name); err != nil {
			return nil, err
		}
		if keys := given.named(name); keys.kind == mapping {
			part := item.only(keys)
			if spot := item["spot"]; spot != nil && slices.Contains(u.Spots, name) { // it may be from the history
				part["spot"] = spot
			}
			parts = append(parts, part)
		}
	}
	return json.Marshal(parts)
}
