// Package plot draws the project's charts, all in one style, as PNG or SVG.
//
// Titles, labels and names are drawn as plain text, never read as markup, so
// they may come from users.
package plot
