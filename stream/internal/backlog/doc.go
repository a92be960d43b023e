// Package backlog notices when a NATS connection has fallen behind, and so may have lost messages.
package backlog
