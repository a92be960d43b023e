package contract

import (
	"errors"
	"maps"
	"slices"
	"strconv"

	"github.com/kolmo-mc/kolmo/internal/events"
	"github.com/kolmo-mc/kolmo/internal/fault"
)

func (v *validator) script(s *Script) {
	if s == nil || len(s.Events) == 0 {
		v.addf("events", -1, "type events needs at least one, such as {do: [end 1]}")
		return
	}
	before := v.faults.Len()
	for _, name := range slices.Sorted(maps.Keys(s.Params)) {
		v.finite("params/"+name, s.Params[name])
	}
	for _, name := range slices.Sorted(maps.Keys(s.State)) {
		v.finite("state/"+name, s.State[name])
	}
	for i := range s.Events {
		v.event("events/"+strconv.Itoa(i), &s.Events[i])
	}
	if v.faults.Len() == before && (v.Assets != nil || v.market != nil) {
		v.compile(s)
	}
}

func (v *validator) compile(s *Script) {
	source := events.Source{Assets: v.assetNames(), Params: s.Params, State: s.State}
	for _, e := range s.Events {
		source.Events = append(source.Events, events.EventSource{Do: e.Do, With: e.With, Times: max(len(e.At), 1), Continuous: e.Continuous != nil})
	}
	var err error
	if v.program, err = events.Compile(source); err == nil {
		return
	}
	f := fault.Fault{Path: "events", Cause: err.Error()}
	if at, ok := errors.AsType[*events.Error](err); ok && at.Event >= 0 {
		if f.Path += "/" + strconv.Itoa(at.Event); at.Statement >= 0 {
			f.Path, f.Column = f.Path+"/do/"+strconv.Itoa(at.Statement), at.Column
		}
	}
	v.faults.Append(f)
}

func (v *validator) event(path string, e *Event) {
	before := v.faults.Len()
	v.watch(path+"/at", e.At, e.Continuous)
	sound, times := v.faults.Len() == before, e.times(v.Maturity)
	if len(e.Do) == 0 {
		v.addf(path+"/do", -1, "needs at least one statement")
	}
	if e.Payment != nil && sound {
		v.payment(path+"/payment", *e.Payment, times, e.Continuous != nil)
	}
	for _, name := range slices.Sorted(maps.Keys(e.With)) {
		switch values := e.With[name]; {
		case e.Continuous != nil:
			v.addf(path+"/with/"+name, -1, "a continuous event has no times to list values for; give a constant under params")
		case sound && len(values) != len(times):
			v.addf(path+"/with/"+name, -1, "%s for %s; give one for each", count(len(values), "value"), count(len(times), "time"))
		default:
			v.finite(path+"/with/"+name, values...)
		}
	}
}
