package controllers

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func readFiles(t *testing.T, patterns ...string) string {
	t.Helper()
	var all strings.Builder
	for _, pattern := range patterns {
		paths, err := filepath.Glob(pattern)
		if err != nil || len(paths) == 0 {
			t.Fatalf("no file matches %s: %v", pattern, err)
		}
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			all.Write(text)
		}
	}
	return all.String()
}

func TestEveryReasonIsDocumented(t *testing.T) {
	docs := readFiles(t, "../docs/troubleshooting.md", "../docs/reference/*.md")
	reasons := regexp.MustCompile(`\t(?:Reason|Member)\w+ += "(\w+)"`).FindAllStringSubmatch(readFiles(t, "../api/v1alpha1/*.go"), -1)
	if len(reasons) < 30 {
		t.Fatalf("found only %d reasons", len(reasons))
	}
	for _, reason := range reasons {
		if !strings.Contains(docs, "`"+reason[1]+"`") {
			t.Errorf("the docs lack %s", reason[1])
		}
	}
}

// TestDocumentedPermissionsAreTheTestedOnes ties the page to what TestLeastPermissions proves.
func TestDocumentedPermissionsAreTheTestedOnes(t *testing.T) {
	permission := regexp.MustCompile(`\w+\.\w+\.\w+`)
	documented, tested := map[string][]string{}, map[string][]string{}
	for line := range strings.Lines(readFiles(t, "../docs/permissions.md")) {
		if cells := strings.Split(line, "|"); len(cells) == 5 {
			kind, _, _ := strings.Cut(strings.TrimSpace(cells[1]), ",")
			documented[kind+" Enforce"] = append(documented[kind+" Enforce"], permission.FindAllString(cells[2], -1)...)
			documented[kind+" Observe"] = append(documented[kind+" Observe"], permission.FindAllString(cells[3], -1)...)
		}
	}
	for _, s := range scenarios {
		tested[s.kind+" Enforce"] = append(tested[s.kind+" Enforce"], s.permissions...)
		tested[s.kind+" Observe"] = append(tested[s.kind+" Observe"], s.observe...)
	}
	set := func(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
	for mode, names := range tested {
		if got, want := set(documented[mode]), set(names); !slices.Equal(got, want) {
			t.Errorf("%s: documented %q, tested %q", mode, got, want)
		}
	}
}

func TestTheTestsBehindTheGuaranteesExist(t *testing.T) {
	source := readFiles(t, "*_test.go")
	names := regexp.MustCompile(`\bTest[A-Z]\w+`).FindAllString(readFiles(t, "../docs/safety.md"), -1)
	if len(names) == 0 {
		t.Error("the page names no test")
	}
	for _, name := range names {
		if !strings.Contains(source, "func "+name+"(") {
			t.Errorf("docs/safety.md names %s, which does not exist", name)
		}
	}
}
