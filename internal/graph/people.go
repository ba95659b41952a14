package graph

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/tenantlink/tenantlink/internal/graph/internal/transport"
)

var (
	opListUsers     = operation{Name: "list users", Permission: usersRead, Units: 2}
	opDirectMembers = operation{Name: "list direct group members", Permission: opGroupUsers.Permission, Units: 3}
)

// Person is a user with further properties.
type Person struct {
	User
	// Properties holds those that were asked for, as text and empty for null. An Opaque user has none.
	Properties map[string]string
}

// PersonResult is the outcome of looking up one person.
type PersonResult struct {
	Person Person
	Err    error
}

// DirectMembers are the members of a group, without those of the groups inside it.
type DirectMembers struct {
	People []Person
	// Groups are the names, or else the ids, of the groups inside it.
	Groups []string
}

// personQuery takes the names of properties, which are the caller's constants and never a user's text.
func personQuery(properties []string) string {
	query := userQuery
	for _, property := range properties {
		if !strings.Contains(strings.Replace(query, "=", ",", 1)+",", ","+property+",") {
			query += "," + property
		}
	}
	return query
}

// People is Users with further properties.
func (c *Client) People(ctx context.Context, idsOrUPNs, properties []string) (results []PersonResult) {
	if len(idsOrUPNs) == 0 {
		return nil
	}
	requests := make([]*request, len(idsOrUPNs))
	for i, name := range idsOrUPNs {
		requests[i] = userRequest(name, personQuery(properties))
	}
	transport.FetchAll(ctx, c.Client, requests, personParser(properties), func(person Person, err error) {
		results = append(results, PersonResult{person, err})
	})
	return results
}

// SomePeople returns the first few users of the tenant.
func (c *Client) SomePeople(ctx context.Context) ([]Person, error) {
	return transport.ReadPage(ctx, c.Client, opListUsers.getAll("/users").Query(userQuery+"&$top=5"),
		&transport.Cursor{}, personParser(nil))
}

// AllPeople lists every user of the tenant.
func (c *Client) AllPeople(ctx context.Context, properties []string) ([]Person, error) {
	return list(ctx, c, opListUsers.getAll("/users").Query(personQuery(properties)+"&$top=999"),
		personParser(properties))
}

// DirectMembers lists the users and groups that are directly in a group.
func (c *Client) DirectMembers(ctx context.Context, groupID string, properties []string) (DirectMembers, error) {
	var members DirectMembers
	var err error
	r := opDirectMembers.get("/groups/{group%2Did}/members", strings.ToLower(groupID)).Query(
		personQuery(append([]string{"displayName"}, properties...)) + "&$top=999")
	members.People, err = list(ctx, c, r, func(raw []byte) (Person, error) {
		var member struct{ ID, DisplayName string }
		kind, err := objectType(raw)
		switch err = cmp.Or(err, unmarshal(raw, &member)); {
		case err != nil:
			return Person{}, err
		case kind == "":
			// Skipping it might leave a user uncounted.
			return Person{}, errMissing("@odata.type")
		case kind == "user" || kind == "agentUser":
			return personParser(properties)(raw)
		case kind == "group":
			members.Groups = append(members.Groups, cmp.Or(member.DisplayName, member.ID))
		}
		return Person{}, transport.ErrSkip
	})
	return members, err
}

func personParser(properties []string) transport.Parser[Person] {
	return func(raw []byte) (Person, error) {
		var members map[string]any
		user, err := parseUser(raw)
		if err = cmp.Or(err, unmarshal(raw, &members)); err != nil || user.Opaque {
			return Person{User: user}, err
		}
		person := Person{User: user, Properties: map[string]string{}}
		for _, property := range properties {
			person.Properties[property] = ""
			if member := members[property]; member != nil {
				person.Properties[property] = fmt.Sprint(member)
			}
		}
		return person, nil
	}
}
