package shape

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"
)

// Problem is a way in which a reply does not fit.
type Problem string

// The problems.
const (
	UnknownProperty Problem = "unknown property"
	UnknownValue    Problem = "unknown value"
	MissingProperty Problem = "missing property"
	WrongType       Problem = "wrong type"
)

// Withheld stands for a name or a value that might be someone's data.
const Withheld = "(withheld)"

// maxDepth ends the outline of an unknown property.
const maxDepth = 12

// Misfit is one difference between a reply and its shape.
type Misfit struct {
	Problem Problem `json:"problem"`
	// Path leads from the reply, which is $, such as $.value[].role.
	Path string `json:"path"`
	// Found is the unknown value, or the type that was found.
	Found string `json:"found,omitempty"`
}

// Outline is what some replies looked like. It holds no id, name or domain.
type Outline struct {
	// Paths has the types, and for an enumeration the words, that were seen at each path.
	Paths   map[string][]string `json:"paths,omitempty"`
	Misfits []Misfit            `json:"misfits,omitempty"`
}

// Inspector outlines replies. It must Learn all of them first.
type Inspector struct {
	// private holds the words of every free text, in lower case.
	private map[string]bool
}

// Learn notes the free text in a reply, so that no word of it is shown should it come up as a key or in an enumeration.
func (in *Inspector) Learn(s Shape, raw []byte) {
	if in.private == nil {
		in.private = map[string]bool{}
	}
	var value any
	if json.Unmarshal(raw, &value) == nil {
		in.learn(s, value)
	}
}

func (in *Inspector) learn(s Shape, value any) {
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			if !isAnnotation(name) {
				in.learn(s.members[name], member)
			}
		}
	case []any:
		for _, item := range value {
			in.learn(s.itemShape(), item)
		}
	case string:
		if s.words == nil {
			for _, word := range strings.FieldsFunc(value, func(r rune) bool {
				return !unicode.IsLetter(r) && !unicode.IsDigit(r)
			}) {
				in.private[strings.ToLower(word)] = true
			}
		}
	}
}

// schemaWord is how Graph's schema spells names. The few digits that it admits keep ids out.
var schemaWord = regexp.MustCompile(`^[A-Za-z][A-Za-z_]{0,60}(?:[0-9]{1,3}[A-Za-z_]{0,60}){0,2}$`)

// Word returns a word of Graph's own vocabulary as it is, and anything else as Withheld.
func (in *Inspector) Word(text string) string {
	if !schemaWord.MatchString(text) || in.private[strings.ToLower(text)] {
		return Withheld
	}
	return text
}

// Inspect adds a reply to an outline.
func (in *Inspector) Inspect(s Shape, raw []byte, into *Outline) {
	if into.Paths == nil {
		into.Paths = map[string][]string{}
	}
	var value any
	if json.Unmarshal(raw, &value) != nil {
		into.misfit(WrongType, "$", "not JSON")
		return
	}
	in.walk(Required(s), "$", value, into)
}

func (in *Inspector) walk(s Shape, path string, value any, out *Outline) {
	found := typeOf(value)
	switch {
	case found == typeNull && s.required:
		out.misfit(MissingProperty, path, "")
	case found != typeNull && s.typ != "" && found != s.typ:
		out.misfit(WrongType, path, string(found))
		s = Any
	}
	if text, isText := value.(string); isText && s.words != nil {
		in.walkWords(s, path, text, out)
		return
	}
	out.saw(path, string(found))
	if strings.Count(path, ".")+strings.Count(path, "[") >= maxDepth {
		return
	}
	switch value := value.(type) {
	case map[string]any:
		in.walkMembers(s, path, value, out)
	case []any:
		for _, item := range value {
			in.walk(s.itemShape(), path+"[]", item, out)
		}
	}
}

func (in *Inspector) walkMembers(s Shape, path string, object map[string]any, out *Outline) {
	for _, name := range slices.Sorted(maps.Keys(s.members)) {
		if value, present := object[name]; present {
			in.walk(s.members[name], path+"."+name, value, out)
		} else if s.members[name].required {
			out.misfit(MissingProperty, path+"."+name, "")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		if _, known := s.members[name]; known || s.partial || isAnnotation(name) {
			continue
		}
		inner := path + "." + in.Word(name)
		if s.typ == typeObject {
			out.misfit(UnknownProperty, inner, string(typeOf(object[name])))
		}
		in.walk(Any, inner, object[name], out)
	}
}

func (in *Inspector) walkWords(s Shape, path, text string, out *Outline) {
	if s.allowsIDs && uuid.Validate(text) == nil {
		out.saw(path, "id")
		return
	}
	for word := range strings.SplitSeq(text, ",") {
		word = strings.TrimSpace(word)
		if word != "" && !slices.Contains(s.words, word) {
			word = in.Word(word)
			out.misfit(UnknownValue, path, word)
		}
		out.saw(path, "'"+word+"'")
	}
}

func (o *Outline) saw(path, what string) {
	if i, found := slices.BinarySearch(o.Paths[path], what); !found {
		o.Paths[path] = slices.Insert(o.Paths[path], i, what)
	}
}

func (o *Outline) misfit(problem Problem, path, found string) {
	if misfit := (Misfit{problem, path, found}); !slices.Contains(o.Misfits, misfit) {
		o.Misfits = append(o.Misfits, misfit)
	}
}

func (s Shape) itemShape() Shape {
	if s.item == nil {
		return Any
	}
	return *s.item
}

func isAnnotation(name string) bool { return strings.Contains(name, "@") }

func typeOf(value any) Type {
	switch value.(type) {
	case map[string]any:
		return typeObject
	case []any:
		return typeList
	case string:
		return typeString
	case bool:
		return typeBoolean
	case float64:
		return typeNumber
	default:
		return typeNull
	}
}
