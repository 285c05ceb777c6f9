package series

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// These match names in lower case.
var (
	// clockName matches the names of times and counters, with or without a unit.
	clockName = regexp.MustCompile(`^[._#]?(?:(?:md|mc)[ _]?)?(?:t|i|n|time|timestep|steps?|it|iter|iteration|draw|` +
		`sample|sweep|cycle|frame|index|traj|trajectory|cfg|conf|config|configuration)(?:\s*[(\[/].*|_[fpnu]?s|__)?$`)

	// replicaName matches the name of a column that says which chain a row belongs to.
	replicaName = regexp.MustCompile(`^[._]?(?:chain|replica|rep|walker|run|stream|seed)(?:[ _]?id|__)?$`)

	// chainWord matches a word that marks a column as one chain among several.
	chainWord = regexp.MustCompile(
		`(?:^|[^a-z])(?:(?:chain|replica|rep|walker|run|stream|seed)s?|hot|cold)(?:[^a-z]|$)`)

	// manyChains matches a word of a title such as "two chains", which only by chance has a word for each column.
	manyChains = regexp.MustCompile(`(?i)^(?:chains|replicas|walkers|runs)$`)

	digits = regexp.MustCompile(`\d+`)
)

// allMatch reports whether every name matches a pattern, whatever its case.
func allMatch(pattern *regexp.Regexp, names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !pattern.MatchString(strings.ToLower(name)) })
}

// calledChains reports whether names say that their columns are chains of one quantity, as chain1, chain2 and hot, cold
// do. Those of energy_run1, volume_run1 do not.
func calledChains(names ...string) bool {
	if slices.ContainsFunc(names, manyChains.MatchString) {
		return true
	}
	if !allMatch(chainWord, names...) {
		return false
	}
	var quantities []string
	for _, name := range names {
		rest := chainWord.ReplaceAllString(strings.ToLower(name), " ")
		words := strings.FieldsFunc(rest, func(r rune) bool { return !unicode.IsLetter(r) })
		if len(words) > 0 && len(words[len(words)-1]) == 1 && strings.HasPrefix(rest, " ") { // as in chain_a
			words = words[:len(words)-1]
		}
		quantities = append(quantities, strings.Join(words, " "))
	}
	return len(slices.Compact(quantities)) == 1
}

// onlyNumbered reports whether names do no more than count their columns, as r0, r1 and a, b, c do, or are all missing.
// An index in square brackets is that of a vector's component, which is a quantity of its own.
func onlyNumbered(names ...string) bool {
	stem := digits.ReplaceAllString(names[0], "")
	sameStem, alphabet := !strings.Contains(stem, "[]"), true
	for i, name := range names {
		sameStem = sameStem && digits.ReplaceAllString(name, "") == stem
		alphabet = alphabet && strings.EqualFold(name, string(rune('a'+i)))
	}
	return sameStem || alphabet
}

// sameQuantity reports whether the only quantities of two files can be the same one, though their names differ.
func sameQuantity(a, b string) bool {
	return a == "" || b == "" || strings.EqualFold(a, b) || calledChains(a, b) || onlyNumbered(a, b)
}
