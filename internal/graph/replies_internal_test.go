package graph

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

func TestEveryReadHasAShape(t *testing.T) {
	files, err := filepath.Glob("*.go")
	if err != nil {
		t.Fatal(err)
	}
	readName := regexp.MustCompile(`operation\{\s*Name:\s+"((?:get|list|find) [^"]+)"`)
	reads := 0
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range readName.FindAllSubmatch(source, -1) {
			reads++
			if _, known := ShapeOf(string(match[1])); !known {
				t.Errorf("%s: add %q to replyShapes, so that the doctor can check its replies", file, match[1])
			}
		}
	}
	if reads != len(replyShapes) {
		t.Errorf("found %d reads and %d shapes", reads, len(replyShapes))
	}
}
