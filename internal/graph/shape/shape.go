// Package shape says what a JSON reply is expected to look like, and compares replies with that
// without keeping their data.
package shape

import "maps"

// Type is a JSON type.
type Type string

// The types. The empty one stands for any.
const (
	typeObject  Type = "object"
	typeList    Type = "list"
	typeString  Type = "string"
	typeBoolean Type = "boolean"
	typeNumber  Type = "number"
	typeNull    Type = "null"
)

// Shape describes a value, which may be null or absent unless it is Required. The zero Shape fits anything.
type Shape struct {
	typ      Type
	required bool
	members  Members
	// partial says that an object has more members than those listed, and that they do not matter.
	partial bool
	item    *Shape
	// words are the known values of a string, and allowsIDs admits a GUID beside them.
	words     []string
	allowsIDs bool
}

// Members are an object's properties.
type Members map[string]Shape

// With returns both sets of members.
func (m Members) With(more Members) Members {
	all := maps.Clone(m)
	maps.Copy(all, more)
	return all
}

// The shapes without parts.
var (
	Any    = Shape{}
	Text   = Shape{typ: typeString}
	Bool   = Shape{typ: typeBoolean}
	Number = Shape{typ: typeNumber}
)

// Object has these members and no others.
func Object(members Members) Shape { return Shape{typ: typeObject, members: members} }

// Partial has these members, and others that are not looked at.
func Partial(members Members) Shape { return Shape{typ: typeObject, members: members, partial: true} }

// List holds items of one shape.
func List(item Shape) Shape { return Shape{typ: typeList, item: &item} }

// OneOf is one of the words, or several with commas between them.
func OneOf(words ...string) Shape { return Shape{typ: typeString, words: words} }

// IDOr is a GUID or one of the words.
func IDOr(words ...string) Shape { return Shape{typ: typeString, words: words, allowsIDs: true} }

// Required is neither null nor absent.
func Required(s Shape) Shape {
	s.required = true
	return s
}
