package calendar

import (
	"slices"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/aa"
	"github.com/rickar/cal/v2/gb"
	"github.com/rickar/cal/v2/jp"
	"github.com/rickar/cal/v2/us"
)

var all = [...]Calendar{
	{Name: "XNYS", From: 2000, rules: newYork, aliases: []string{"NYSE", "XNAS", "NASDAQ", "XCBO", "CBOE"}},
	{Name: "XTSE", From: 2008, rules: toronto, aliases: []string{"TSX"}},
	{Name: "XLON", From: 2000, rules: london, aliases: []string{"LSE"}},
	{Name: "TARGET", From: 2002, rules: target, aliases: []string{"TARGET2", "T2", "EUTA"}},
	{Name: "XPAR", From: 2002, rules: target, aliases: []string{"XAMS", "XBRU", "EURONEXT"}},
	{Name: "XEUR", From: 2002, rules: eurex, aliases: []string{"EUREX"}},
	{Name: "XETR", From: 2022, rules: eurex, aliases: []string{"XETRA", "XFRA"}},
	{Name: "XMIL", From: 2002, rules: milan},
	{Name: "XSWX", From: 2002, rules: zurich, aliases: []string{"SIX"}},
	{Name: "XSTO", From: 2005, rules: stockholm},
	{Name: "XTKS", From: 2022, rules: tokyo, aliases: []string{"XJPX", "JPX"}},
}

type rules = []*cal.Holiday

func newYork() rules {
	return append(once("2001-09-11", "2001-09-12", "2001-09-13", "2001-09-14", "2004-06-11", "2007-01-02",
		"2012-10-29", "2012-10-30", "2018-12-05", "2025-01-09"),
		us.NewYear, // one on a Saturday is not made up, since that would be in the old year
		us.MlkDay, us.PresidentsDay, aa.GoodFriday, us.MemorialDay, us.Juneteenth.Clone(&cal.Holiday{StartYear: 2022}),
		us.IndependenceDay, us.LaborDay, us.ThanksgivingDay, us.ChristmasDay)
}

func toronto() rules {
	victoriaDay := &cal.Holiday{Month: time.May, Day: 24, Weekday: time.Monday, Offset: -1, Func: cal.CalcWeekdayFrom}
	canadaDay := yearly(time.July, 1).Clone(&cal.Holiday{Observed: gb.NewYear.Observed})
	return rules{gb.NewYear, monday(3, time.February), aa.GoodFriday, victoriaDay, canadaDay, monday(1, time.August),
		monday(1, time.September), monday(2, time.October), gb.ChristmasDay, gb.BoxingDay}
}

func london() rules {
	days := slices.Concat(gb.Holidays, once("2002-06-03", "2002-06-04", "2011-04-29", "2012-06-04", "2012-06-05", "2022-09-19"))
	// The jubilees moved it to June.
	days[slices.Index(days, gb.SpringHoliday)] = gb.SpringHoliday.Clone(&cal.Holiday{Except: []int{2002, 2012, 2022}})
	return days
}

func target() rules {
	return rules{aa.NewYear, aa.GoodFriday, aa.EasterMonday, aa.WorkersDay, aa.ChristmasDay, aa.ChristmasDay2}
}

func eurex() rules { return append(target(), yearly(time.December, 24), yearly(time.December, 31)) }

func milan() rules { return append(eurex(), aa.AssumptionOfMary) }

func zurich() rules {
	return append(eurex(), yearly(time.January, 2), aa.AscensionDay, aa.PentecostMonday, yearly(time.August, 1))
}

func stockholm() rules {
	midsummerEve := &cal.Holiday{Month: time.June, Day: 19, Weekday: time.Friday, Offset: 1, Func: cal.CalcWeekdayFrom}
	return append(eurex(), aa.Epiphany, aa.AscensionDay, yearly(time.June, 6), midsummerEve)
}

func tokyo() rules {
	// A day between two holidays is one too. The library lists those only for the years near now.
	between := &cal.Holiday{Func: func(_ *cal.Holiday, year int) time.Time {
		aged, _ := jp.RespectForTheAgedDay.Calc(year)
		if equinox, _ := jp.AutumnalEquinoxDay.Calc(year); equinox.Day() == aged.Day()+2 {
			return aged.AddDate(0, 0, 1)
		}
		return time.Time{}
	}}
	return slices.Concat(jp.Holidays, rules{between, yearly(time.January, 2), yearly(time.January, 3), yearly(time.December, 31)})
}

func yearly(month time.Month, day int) *cal.Holiday {
	return &cal.Holiday{Month: month, Day: day, Func: cal.CalcDayOfMonth}
}

// monday returns the n-th Monday of a month.
func monday(n int, month time.Month) *cal.Holiday {
	return &cal.Holiday{Month: month, Weekday: time.Monday, Offset: n, Func: cal.CalcWeekdayOffset}
}

// once returns closings that no rule gives: for a funeral, a jubilee or a disaster.
func once(dates ...string) (days rules) {
	for _, date := range dates {
		t, _ := time.Parse(time.DateOnly, date) // the tests hold each to its day
		days = append(days, yearly(t.Month(), t.Day()).Clone(&cal.Holiday{StartYear: t.Year(), EndYear: t.Year()}))
	}
	return days
}
