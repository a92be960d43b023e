package stream

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

var errRepeated = errors.New("a key is repeated")

// parseTick reads a tick in any of its forms. Keys that it does not know are a
// data vendor's own, and are passed over.
func parseTick(subject string, data []byte) (tick wire.Ticks, err error) {
	name, single := strings.CutPrefix(subject, wire.SubjectTick)
	data = bytes.TrimSpace(data)
	var spot *float64
	if single && !bytes.HasPrefix(data, []byte("{")) {
		number, bad := strconv.ParseFloat(string(data), 64)
		if bad == nil && !bytes.ContainsAny(data, "_xX") || errors.Is(bad, strconv.ErrRange) {
			spot = &number
		}
	} else {
		timed := false
		err = eachKey(data, func(key string, value json.RawMessage) (err error) {
			repeated := false
			switch {
			case key == "spot" && single:
				repeated = spot != nil
				err = json.Unmarshal(value, &spot)
			case key == "spots" && !single:
				repeated = tick.Spots != nil
				tick.Spots, err = parseSpots(value)
			case key == "time":
				repeated, timed = timed, true
				err = json.Unmarshal(value, &tick.Time)
			}
			if repeated {
				return errRepeated
			}
			return err
		})
	}
	switch {
	case single && (err != nil || spot == nil):
		return tick, fmt.Errorf(`the tick of %s is %s; want a number, or {"spot": 101.2, "time": "2026-12-21T09:30:00Z"}`,
			fault.Quote(name), fault.Quote(string(data)))
	case single:
		tick.Spots = map[string]float64{name: *spot}
	case err != nil || len(tick.Spots) == 0:
		return tick, fmt.Errorf(`the ticks are %s; want {"spots": {"AAA": 101.2}, "time": "2026-12-21T09:30:00Z"}`, fault.Quote(string(data)))
	}
	return tick, nil
}

func parseSpots(data []byte) (map[string]float64, error) {
	spots := map[string]float64{}
	return spots, eachKey(data, func(name string, value json.RawMessage) error {
		if _, repeated := spots[name]; repeated {
			return errRepeated
		}
		var spot float64
		err := json.Unmarshal(value, &spot)
		spots[name] = spot
		return err
	})
}

// repeatedKey returns a key that an object has twice, in the same case or not.
func repeatedKey(data []byte) (key string, repeated bool) {
	seen := map[string]bool{}
	err := eachKey(data, func(name string, _ json.RawMessage) error {
		if key = strings.ToLower(strings.ToUpper(name)); seen[key] {
			return errRepeated
		}
		seen[key] = true
		return nil
	})
	return key, errors.Is(err, errRepeated)
}

// eachKey calls f for each key of a JSON object, as it is written. Decoding into
// a struct would match keys in any case, and let the last of them win.
func eachKey(data []byte, f func(key string, value json.RawMessage) error) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, _ := decoder.Token(); open != json.Delim('{') || !json.Valid(data) {
		return errors.New("it is not a JSON object")
	}
	for decoder.More() {
		token, _ := decoder.Token() // the object is valid
		key, _ := token.(string)
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return err
		}
		if err := f(key, value); err != nil {
			return err
		}
	}
	return nil
}
