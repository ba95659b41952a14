package transport

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// encodingMarks removes the byte-order marks of UTF-8, UTF-16 and UTF-32, and the zeros that pad ASCII in the last two.
var encodingMarks = strings.NewReplacer("\xef\xbb\xbf", "", "\xff\xfe", "", "\xfe\xff", "", "\x00", "")

// PlainText returns ASCII text, such as PEM or a secret, as it was before an editor or a shell encoded it.
// It also trims the line end that a value from a file brings along.
//
// A real decoder would do less: it cannot read files that were joined from parts in different encodings,
// nor UTF-16 that lost its zeros on the way through a shell variable.
func PlainText(text string) string { return strings.TrimSpace(encodingMarks.Replace(text)) }

// plainSecret returns a client secret as Entra issued it.
func plainSecret(secret string) (string, error) {
	plain := PlainText(secret)
	switch {
	case plain == "":
		return "", errors.New("the client secret is empty but for white space or a byte-order mark: store its value")
	case !utf8.ValidString(plain), strings.ContainsFunc(plain, unicode.IsControl):
		return "", errors.New("the client secret is not one line of UTF-8, or of ASCII in UTF-16: " +
			"save only its value, as UTF-8")
	default:
		return plain, nil
	}
}
