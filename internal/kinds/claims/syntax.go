package claims

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// checkSyntax says where JSON text stops making sense. Lines and columns are those of the text, not of the file.
func checkSyntax(text string) error {
	// The added space makes a fault in the last character tell itself from a text that ends early.
	fault, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text+" "), new(json.RawMessage)))
	if !ok {
		return nil
	}
	if int(fault.Offset) > len(text) {
		return errors.New("the JSON text does not parse: it ends too early; close every quote, bracket and brace")
	}
	at := max(int(fault.Offset)-1, 0)
	found, _ := utf8.DecodeRuneInString(text[at:])
	cure := fault.Error()
	switch before := strings.TrimRight(text[:at], " \t\r\n"); {
	case (found == ']' || found == '}') && strings.HasSuffix(before, ","):
		at, cure = len(before)-1, fmt.Sprintf("remove the comma before the closing %c", found)
	case strings.ContainsRune("'“”‘’", found):
		cure = "use plain double quotes"
	case found == '\\':
		cure = "remove the backslashes before the quotes"
	case found == '/' || found == '#':
		cure = "JSON has no comments; remove it"
	case found == '\u00a0':
		cure = "replace the no-break space with a plain one"
	case found == '\ufeff':
		cure = "remove the invisible byte order mark"
	}
	line := []rune(text[strings.LastIndexByte(text[:at], '\n')+1 : at])
	const excerpt = 30
	return fmt.Errorf("the JSON text does not parse at its line %d, column %d, after %#q: %s",
		strings.Count(text[:at], "\n")+1, len(line)+1,
		strings.TrimSpace(string(line[max(len(line)-excerpt, 0):])), cure)
}
