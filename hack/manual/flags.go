package main

import (
	"cmp"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
)

const plugin = "bin/kubectl-tenantlink"

// The page is read from --help, so that it also has the flags that libraries add.
var (
	standardFlag = regexp.MustCompile(`(?m)^  -()(\S+)(?: (\S+))?\n    \t(.*)$`)
	cobraFlag    = regexp.MustCompile(`(?m)^  (?:-(\w), |    )--(\S+)(?: (\S+))?  +(.*)$`)
	anyFlag      = regexp.MustCompile(`(?m)^ +-`)
	subcommand   = regexp.MustCompile(`(?m)^  (\S+) +(.*)$`)
	// A default in words, such as "(default the pod's own)", stays in the text.
	defaultValue = regexp.MustCompile(` \(default (?:"(.*)"|(true|[0-9]\S*)|\[\])\)$`)
)

// program is one table of the page.
type program struct {
	title, summary string
	command        []string
}

func flagsPage() (string, error) {
	programs := []program{
		{
			"manager", "The operator. With Helm, give flags in `extraArgs`; see [Install](../install.md).",
			[]string{"bin/manager"},
		},
		{
			"kubectl tenantlink",
			"The [plugin](../cli.md). Its commands take these too, except `--version`.", []string{plugin},
		},
	}
	pluginHelp, err := help(plugin)
	if err != nil {
		return "", err
	}
	commands := subcommand.FindAllStringSubmatch(section(pluginHelp, "Available Commands:"), -1)
	if len(commands) == 0 {
		return "", fmt.Errorf("found no commands in the help of %s", plugin)
	}
	for _, match := range commands {
		if name := match[1]; name != "help" && name != "completion" {
			programs = append(programs, program{
				"kubectl tenantlink " + name, prose(match[2]) + ".", []string{plugin, name},
			})
		}
	}
	programs = append(programs, program{"graphsim", "The [emulator](../emulator.md).", []string{"bin/graphsim"}})

	page := generatedNotice + "# Flags\n\nEvery flag of every command, from its `--help`.\n"
	for _, p := range programs {
		text, err := help(p.command...)
		if err != nil {
			return "", err
		}
		table, err := flagTable(text)
		if err != nil {
			return "", fmt.Errorf("%s: %w", p.title, err)
		}
		page += fmt.Sprintf("\n## %s\n\n%s\n\n%s", p.title, p.summary, table)
	}
	return page, nil
}

func help(command ...string) (string, error) {
	cmd := exec.Command(command[0], append(command[1:], "--help")...)
	cmd.Env = []string{} // No default may come from this machine.
	out, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", cmd, err, out)
	}
	return string(out), nil
}

// section returns the paragraph under one of cobra's headings, or "".
func section(help, heading string) string {
	_, rest, _ := strings.Cut(help, "\n"+heading+"\n")
	paragraph, _, _ := strings.Cut(rest, "\n\n")
	return paragraph
}

// flagTable lists the flags in a help text of cobra's or of package flag's.
func flagTable(help string) (string, error) {
	pattern := standardFlag
	if own := section(help, "Flags:"); own != "" {
		pattern, help = cobraFlag, own
	}
	flags := pattern.FindAllStringSubmatch(help, -1)
	if listed := len(anyFlag.FindAllString(help, -1)); len(flags) != listed || listed == 0 {
		return "", fmt.Errorf("could read %d of the %d flags in the help", len(flags), listed)
	}
	table := tableHead("Flag", "Takes", "Default", "Meaning")
	for _, flag := range flags {
		shorthand, name, takes, usage := flag[1], flag[2], flag[3], flag[4]
		if name == "help" {
			continue
		}
		names, value := code("--"+name), ""
		if shorthand != "" {
			names += ", " + code("-"+shorthand)
		}
		if match := defaultValue.FindStringSubmatch(usage); match != nil {
			value, usage = cmp.Or(match[1], match[2]), strings.TrimSuffix(usage, match[0])
		}
		table += tableRow(names, cmp.Or(pflagTypes[takes], takes), code(value), prose(usage))
	}
	return table, nil
}

// pflagTypes are plainer words for pflag's names of types.
var pflagTypes = map[string]string{"stringArray": "string", "strings": "list", "stringToString": "pairs"}
