package main

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// compare prints every server's figures, and then the first one's rates as multiples of the others'.
func (b *bench) compare(ctx context.Context) error {
	return b.with(ctx, slices.Concat(ours, peers), func(servers []*server) error {
		var ratios []ratio
		for _, s := range servers[1:] {
			ratios = append(ratios, ratio{s.name, servers[0], s})
		}
		return tabulate(ctx, servers, works, servers[0].name+" over", ratios)
	})
}

// tabulate measures and prints the picked work.
func tabulate(ctx context.Context, servers []*server, all []work, title string, ratios []ratio) error {
	picked, err := regexp.Compile("(?i)" + *workNames)
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(slices.Clone(all), func(w work) bool { return !picked.MatchString(w.name) })
	for _, w := range all {
		able := slices.DeleteFunc(slices.Clone(servers), func(s *server) bool { return w.suits != nil && !w.suits(s) })
		if err := measure(ctx, able, w); err != nil {
			return err
		}
	}
	for _, s := range servers {
		if s.startTime, s.restMegabytes, err = s.rest(ctx); err != nil {
			return err
		}
		s.stop()
	}
	printServers(servers, all)
	printRatios(title, ratios, all)
	return nil
}

func printRow(first string, size int, cell func(i int) string) {
	cells := []string{first}
	for i := range size {
		cells = append(cells, cell(i))
	}
	fmt.Println("| " + strings.Join(cells, " | ") + " |")
}

func printHeader(first string, size int, cell func(i int) string) {
	fmt.Println()
	printRow(first, size, cell)
	printRow("---", size, func(int) string { return "--:" })
}

func printServers(servers []*server, all []work) {
	printHeader("a second (p99)", len(servers), func(i int) string { return servers[i].name })
	for _, w := range all {
		printRow(w.name, len(servers), func(i int) string { return servers[i].results[w.name].String() })
	}
	printRow("memory at rest", len(servers), func(i int) string { return fmt.Sprintf("%.0f MB", servers[i].restMegabytes) })
	printRow("start to ready", len(servers), func(i int) string { return fmt.Sprintf("%d ms", servers[i].startTime.Milliseconds()) })
}

// ratio is one server's rates over another's.
type ratio struct {
	name         string
	above, below *server
}

func printRatios(title string, ratios []ratio, all []work) {
	printHeader(title, len(ratios), func(i int) string { return ratios[i].name })
	for _, w := range all {
		printRow(w.name, len(ratios), func(i int) string {
			above, below := ratios[i].above.results[w.name].rate, ratios[i].below.results[w.name].rate
			if above == 0 || below == 0 {
				return ""
			}
			return fmt.Sprintf("%.2f ×", above/below)
		})
	}
}
