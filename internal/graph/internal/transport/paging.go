package transport

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strings"
)

// maxPages ends a list whose links never repeat and never stop.
const maxPages = 10_000

var (
	errLinkLeaves = errors.New("the link to the next page leaves the Graph API")
	errLinkLoops  = errors.New("the links to the next page go on without end")
	// ErrSkip is a parser's way to leave an item out of a list.
	ErrSkip = errors.New("skip this item")
)

// Cursor is a position in a paged list.
type Cursor struct {
	// next is the target of the next page, or "" before the first.
	next string
	seen map[[sha256.Size]byte]bool
	done bool
}

// Done reports whether the last page has been read.
func (p *Cursor) Done() bool { return p.done }

// List reads every page. Later pages do not wait, since a list that stopped
// for the limiter would have to start again.
func List[T any](ctx context.Context, c *Client, first *Request, parse Parser[T]) ([]T, error) {
	return ListUntil(ctx, c, first, func([]T) bool { return false }, parse)
}

// ListUntil is List, but reads no further page once it has enough.
func ListUntil[T any](
	ctx context.Context, c *Client, first *Request, enough func([]T) bool, parse Parser[T],
) ([]T, error) {
	var all []T
	var position Cursor
	for !position.done && !enough(all) {
		items, err := ReadPage(ctx, c, first, &position, parse)
		if err != nil {
			return nil, err
		}
		all = append(all, items...)
		ctx = Urgent(ctx)
	}
	return all, nil
}

// ReadPage reads the page at the Cursor, and moves the cursor on if it succeeds.
func ReadPage[T any](ctx context.Context, c *Client, first *Request, position *Cursor, parse Parser[T]) ([]T, error) {
	r := *first
	if position.next != "" {
		r.Target = position.next
	}
	items, err := Fetch(ctx, c, &r, func(body []byte) ([]T, error) {
		items, link, err := parsePage(body, parse)
		if err != nil {
			return nil, err
		}
		return items, position.advance(r.Target, link, c.endpoint, c.home)
	})
	e, failed := AsError(err)
	refused := failed && (e.Class == NotFound || e.Class == Rejected)
	if refused && position.next != "" {
		// The list existed a page ago, so the link has gone bad. The caller must not take the list for absent.
		e.Class = Unavailable
	}
	return items, err
}

func parsePage[T any](body []byte, parse Parser[T]) (items []T, link string, err error) {
	var page struct {
		Value    []json.RawMessage `json:"value"`
		NextLink string            `json:"@odata.nextLink"`
	}
	err = Unmarshal(body, &page)
	if err != nil {
		return nil, "", err
	}
	if page.Value == nil {
		return nil, "", ErrMissing("value")
	}
	items = make([]T, 0, len(page.Value))
	for _, raw := range page.Value {
		if string(raw) == "null" {
			continue
		}
		item, err := parse(raw)
		if errors.Is(err, ErrSkip) {
			continue
		}
		if err != nil {
			return nil, "", err
		}
		items = append(items, item)
	}
	return items, page.NextLink, nil
}

func (p *Cursor) advance(current, link string, origins ...string) error {
	if link == "" {
		*p = Cursor{done: true}
		return nil
	}
	next, err := linkTarget(link, origins...)
	if err != nil {
		return err
	}
	if p.seen == nil {
		p.seen = map[[sha256.Size]byte]bool{}
	}
	p.seen[sha256.Sum256([]byte(current))] = true
	if p.seen[sha256.Sum256([]byte(next))] || len(p.seen) >= maxPages {
		return errLinkLoops
	}
	p.next = next
	return nil
}

// linkTarget returns the part of a next link below the API version. Only that
// part is used, so the token goes to our endpoint even where a proxy passes on
// links to the cloud's own host.
func linkTarget(link string, origins ...string) (string, error) {
	u, err := url.Parse(link)
	if err != nil {
		return "", errLinkLeaves
	}
	onOurHost := u.User == nil && slices.Contains(origins, origin(u))
	climbsOut := slices.Contains(strings.Split(u.Path, "/"), "..")
	if !onOurHost || climbsOut {
		return "", errLinkLeaves
	}
	target, ok := strings.CutPrefix(u.RequestURI(), apiVersion+"/")
	if !ok {
		return "", errLinkLeaves
	}
	return "/" + strings.ReplaceAll(target, " ", "%20"), nil
}
