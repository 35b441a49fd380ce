package view

import (
	"fmt"
	"time"
)

const (
	barPitch    = 10
	chartHeight = 80
)

// Chart is a bar for each day, for the "chart" template.
type Chart struct {
	Title string
	Peak  int

	bars []Bar
}

// Bar is one day, in the units of the chart's view box.
type Bar struct {
	Day          time.Time
	Value        int
	X, Y, Height int
}

// Add appends the next day.
func (c *Chart) Add(day time.Time, value int) {
	c.bars = append(c.bars, Bar{Day: day, Value: value, X: len(c.bars) * barPitch})
	c.Peak = max(c.Peak, value)
}

// Bars scales the days to the highest. A day with nothing keeps a sliver, as the axis, and any other stands above it.
func (c Chart) Bars() []Bar {
	for i, bar := range c.bars {
		height := 1
		if bar.Value > 0 {
			height = max(3, bar.Value*chartHeight/c.Peak)
		}
		c.bars[i].Height, c.bars[i].Y = height, chartHeight-height
	}
	return c.bars
}

// First is the oldest day.
func (c Chart) First() Bar {
	return c.bars[0]
}

// Last is the newest day.
func (c Chart) Last() Bar {
	return c.bars[len(c.bars)-1]
}

// ViewBox is the SVG attribute.
func (c Chart) ViewBox() string {
	return fmt.Sprintf("0 0 %d %d", len(c.bars)*barPitch, chartHeight)
}
