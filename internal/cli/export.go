package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/export"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// unsetPolicy leaves deletionPolicy out.
const unsetPolicy v1alpha1.DeletionPolicy = "Unset"

type exportFlags struct {
	export.Options
	only      []string
	dir       string
	overwrite bool
}

func (a *app) exportCommand() *cobra.Command {
	f := exportFlags{Options: export.Options{Mode: v1alpha1.ModeObserve, DeletionPolicy: v1alpha1.DeletionOrphan}}
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write a tenant's present state as manifests",
		Long: `Write the present state of the tenant AZURE_TENANT_ID as manifests that apply cleanly
and plan to no change.

Exit status: 0 complete, 1 incomplete, 2 an error.`,
		Example: `  kubectl tenantlink export --connection contoso -n identity > contoso.yaml
  kubectl tenantlink export --team 1fd6544e-e994-4de2-9f1b-787b51c7d325 --output-dir tenants/contoso`,
		Args:              noArguments,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return a.export(cmd.Context(), f) },
	}
	flags, sections := cmd.Flags(), wordsOf(export.Sections)
	flags.StringVar(&f.Connection, "connection", "",
		"TenantConnection for the objects to use (default made from the tenant's name)")
	flags.StringVarP(&f.Namespace, "namespace", "n", "", "namespace to put in the manifests (default none)")
	flags.StringSliceVar(&f.Teams, "team", nil,
		"id of a team whose private and shared channels to export; may be repeated")
	flags.StringSliceVar(&f.only, "only", nil, "export only these: "+strings.Join(sections, ", "))
	flags.StringVarP(&f.dir, "output-dir", "d", "",
		"write one file per object to this folder, and not to standard output")
	flags.BoolVar(&f.overwrite, "overwrite", false, "replace files in the folder that have other content")
	choiceFlag(cmd, flags, &f.Mode, "mode", "", "spec.mode of the objects", v1alpha1.ModeObserve, v1alpha1.ModeEnforce)
	choiceFlag(cmd, flags, &f.DeletionPolicy, "deletion-policy", "", "spec.deletionPolicy of the objects",
		v1alpha1.DeletionOrphan, v1alpha1.DeletionDelete, unsetPolicy)
	utilruntime.Must(cmd.MarkFlagDirname("output-dir"))
	complete(cmd, "only", sections...)
	for _, name := range []string{"connection", "namespace", "team"} {
		complete(cmd, name)
	}
	return cmd
}

func (f *exportFlags) check() (err error) {
	f.Teams, err = guids("team", f.Teams)
	if err != nil {
		return err
	}
	if f.DeletionPolicy == unsetPolicy {
		f.DeletionPolicy = ""
	}
	for _, name := range f.only {
		if !slices.Contains(export.Sections, export.Section(name)) {
			return fmt.Errorf("--only: %q is not one of %s", name, strings.Join(wordsOf(export.Sections), ", "))
		}
		f.Sections = append(f.Sections, export.Section(name))
	}
	wantsChannels, hasTeams := slices.Contains(f.Sections, export.Channels), len(f.Teams) > 0
	switch {
	case len(f.only) == 0:
		f.Sections = export.Sections
	case wantsChannels != hasTeams:
		return errors.New("--only channels and --team go together; give both or neither")
	}
	switch {
	case f.overwrite && f.dir == "":
		return errors.New("--overwrite needs --output-dir")
	case f.Connection != "" && len(validation.IsDNS1123Subdomain(f.Connection)) > 0:
		return fmt.Errorf("--connection: %q is not an object's name; use lower-case letters, digits, dots and hyphens",
			f.Connection)
	default:
		return checkNamespace(f.Namespace)
	}
}

func (a *app) export(ctx context.Context, f exportFlags) error {
	if err := f.check(); err != nil {
		return err
	}
	reader, err := a.reader()
	if err != nil {
		return err
	}
	defer reader.Close()
	result, err := export.Read(ctx, reader, f.Options)
	if err != nil {
		return err
	}
	for _, note := range result.Notes {
		a.say("note: %s", note)
	}
	for _, gap := range result.Gaps {
		a.say("missing: %s", gap)
	}
	var others []string
	if f.dir == "" {
		err = result.WriteStream(a.Stdout)
	} else {
		others, err = result.WriteFolder(f.dir, f.overwrite)
	}
	if err != nil {
		return err
	}
	if len(others) > 0 {
		a.say("note: Left in %s, but not part of this export: %s", f.dir, strings.Join(others, ", "))
	}
	a.say("Exported %s for the TenantConnection %q.", converge.Count(len(result.Files), "object"), result.Connection)
	if len(result.Gaps) > 0 {
		a.say("The export is incomplete; see the lines marked missing.")
		a.status = ExitFinding
	}
	return nil
}
