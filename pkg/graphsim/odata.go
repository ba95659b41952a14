package graphsim

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// context returns the @odata.context of the call's resource.
func (c *call) context() string {
	return c.origin + "/" + c.version + "/$metadata#" + strings.TrimPrefix(c.path, "/")
}

// entity answers with one resource.
func (c *call) entity(status int, o object) *reply {
	return &reply{status: status, body: with(c.selected(o), "@odata.context", c.context()+"/$entity")}
}

// option returns the comma-separated values of a query option, in lower case.
func (c *call) option(name string) []string {
	return strings.FieldsFunc(fold(c.query.Get(name)), func(r rune) bool { return r == ',' || r == ' ' })
}

// selected applies $select.
func (c *call) selected(o object) object {
	wanted := c.option("$select")
	if len(wanted) == 0 {
		return o
	}
	wanted = append(append(wanted, "@odata.type"), c.option("$expand")...)
	o = maps.Clone(o)
	maps.DeleteFunc(o, func(name string, _ any) bool { return !slices.Contains(wanted, fold(name)) })
	return o
}

// expands reports whether $expand names the one navigation that can be expanded.
func (c *call) expands(navigation string) (bool, *reply) {
	switch expand := c.query.Get("$expand"); {
	case expand == "":
		return false, nil
	case strings.EqualFold(expand, navigation):
		return true, nil
	default:
		return false, invented(http.StatusBadRequest, "BadRequest", "The emulator cannot expand '%s' here.", expand)
	}
}

const filterProperty = `(?:microsoft\.graph\.\w+/)?(\w+)`

var (
	equalsFilter = regexp.MustCompile(`^\(?` + filterProperty + ` eq ` + literal + `\)?$`)
	inFilter     = regexp.MustCompile(`^` + filterProperty + ` in \(('.*')\)$`)
	literals     = regexp.MustCompile(literal)
	prefixFilter = regexp.MustCompile(`^starts[wW]ith\(` + filterProperty + `, ?` + literal + `\)$`)
)

// filter parses $filter, of which one comparison is supported.
func (c *call) filter() (func(object) bool, *reply) {
	text := c.query.Get("$filter")
	if text == "" {
		return func(object) bool { return true }, nil
	}
	if parts := inFilter.FindStringSubmatch(text); parts != nil {
		return filterIn(parts[1], literals.FindAllStringSubmatch(parts[2], -1))
	}
	parts, compare := equalsFilter.FindStringSubmatch(text), strings.EqualFold
	if parts == nil {
		parts, compare = prefixFilter.FindStringSubmatch(text), strings.HasPrefix
	}
	if parts == nil {
		return nil, invented(http.StatusBadRequest, "BadRequest",
			"Invalid filter clause: the emulator supports one eq, in or startswith on a string.")
	}
	return func(o object) bool {
		value, _ := o[parts[1]].(string)
		return compare(fold(value), fold(unquote(parts[2])))
	}, nil
}

func filterIn(property string, values [][]string) (func(object) bool, *reply) {
	const maxValues = 15
	if len(values) > maxValues {
		return nil, refuse(http.StatusBadRequest, "Request_BadRequest",
			fmt.Sprintf("Too many child clauses specified in search filter expression containing 'OR' operators: "+
				"%d. Max allowed: %d", len(values), maxValues))
	}
	return func(o object) bool {
		value, _ := o[property].(string)
		return slices.ContainsFunc(values, func(match []string) bool {
			return strings.EqualFold(unquote(match[1]), value)
		})
	}, nil
}

// cursor is the content of a $skiptoken.
type cursor struct {
	position int
	// afterEmpty is set once the empty page before this position was sent.
	afterEmpty bool
}

func (c *call) cursor() (cur cursor, size int, refusal *reply) {
	size = c.cfg.PageSize
	if c.query.Has("$top") {
		var err error
		size, err = strconv.Atoi(c.query.Get("$top"))
		if err != nil || size < 1 {
			return cur, 0, invented(http.StatusBadRequest, "BadRequest",
				"Invalid page size specified: '%s'.", c.query.Get("$top"))
		}
	}
	if c.query.Has("$skiptoken") {
		text, err := base64.RawURLEncoding.DecodeString(c.query.Get("$skiptoken"))
		if err == nil {
			_, err = fmt.Sscan(string(text), &cur.position, &cur.afterEmpty)
		}
		if err != nil || cur.position < 0 {
			return cur, 0, invented(http.StatusBadRequest, "Directory_ExpiredPageToken", "The page token is not valid.")
		}
	}
	if c.query.Has("$expand") {
		size = min(size, 100)
	}
	return cur, min(size, c.cfg.MaxPageSize), nil
}

func (c *call) nextLink(cur cursor) string {
	query := maps.Clone(c.query)
	query.Set("$skiptoken", base64.RawURLEncoding.EncodeToString(fmt.Append(nil, cur.position, cur.afterEmpty)))
	return c.origin + "/" + c.version + c.path + "?" + strings.ReplaceAll(query.Encode(), "%24", "$")
}

// page answers with one page of a collection that has n positions. item
// returns nil for a position that is vacant.
func (c *call) page(n int, item func(position int) object) *reply {
	keep, refusal := c.filter()
	if refusal != nil {
		return refusal
	}
	return c.pageWhere(n, keep, item)
}

// pageWhere is page for a collection that reads $filter itself.
func (c *call) pageWhere(n int, keep func(object) bool, item func(position int) object) *reply {
	cur, size, refusal := c.cursor()
	if refusal != nil {
		return refusal
	}
	values := []object{}
	body := object{"@odata.context": c.context()}
	if c.token == nil && !c.query.Has("$top") {
		size = n // an admin wants it all
	} else if c.cfg.EmptyPages && !cur.afterEmpty {
		body["@odata.nextLink"] = c.nextLink(cursor{cur.position, true})
		n = 0
	}
	for position := cur.position; position < n; position++ {
		o := item(position)
		if o == nil || !keep(o) {
			continue
		}
		if len(values) == size {
			body["@odata.nextLink"] = c.nextLink(cursor{position: position})
			break
		}
		values = append(values, c.selected(o))
	}
	body["value"] = values
	return &reply{status: http.StatusOK, body: body}
}

// pageOf answers with one page of a table.
func pageOf[T any](c *call, t *table[T], render func(T) object) *reply {
	return c.page(len(t.keys), func(position int) object {
		if value, ok := t.get(c.at, t.keys[position]); ok {
			return render(value)
		}
		return nil
	})
}

func (c *call) refusePolicyFilter() *reply {
	if c.assume.PolicyFilterRefused && c.query.Has("$filter") {
		return invented(http.StatusBadRequest, "Request_UnsupportedQuery", "Unsupported query.")
	}
	return nil
}
