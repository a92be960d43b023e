package slip

import "github.com/kolmo-mc/kolmo/internal/events"

// idleStatements passes on what the compiler finds in a script: names that are
// never set or read, and statements that are never reached.
func (t *Trade) idleStatements() {
	if t.Script == nil {
		return
	}
	source := events.Source{Assets: t.names(), Params: t.Script.Params, State: t.Script.State}
	for _, e := range t.Script.Events {
		source.Events = append(source.Events, events.EventSource{Do: e.Do, With: e.With, Times: max(len(e.At), 1), Continuous: e.Continuous != nil})
	}
	if program, err := events.Compile(source); err == nil {
		for _, warning := range program.Warnings() {
			t.addf("events: %s", warning)
		}
	}
}
