package stack

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	authenticationv1 "k8s.io/api/authentication/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"
	"k8s.io/utils/ptr"
)

// ManagerOptions configure one manager process.
type ManagerOptions struct {
	// Namespace and ServiceAccount default to those of config/default.
	Namespace, ServiceAccount string
	// Binary defaults to a build of cmd/manager.
	Binary string
	// Graph defaults to the Stack's.
	Graph *Emulator
	// Endpoint is another spelling of the URL of Graph, such as one that Go sends through a proxy.
	Endpoint string
	// Args are further flags. They cannot replace the addresses, which stay on loopback.
	Args []string
	// Env is the whole environment.
	Env []string
}

// Manager is a running manager process.
type Manager struct {
	// LogFile receives its output.
	LogFile string
	// MetricsAddress is the host and port of /metrics.
	MetricsAddress string

	cmd    *exec.Cmd
	exited chan struct{}
}

// StartManager starts the manager binary with no rights but its ServiceAccount's, and waits for its readiness probe.
func (s *Stack) StartManager(ctx context.Context, options ManagerOptions) (*Manager, error) {
	binary := options.Binary
	if binary == "" {
		var err error
		if binary, err = s.Binary(ctx, "manager"); err != nil {
			return nil, err
		}
	}
	namespace := cmp.Or(options.Namespace, Namespace)
	token, err := s.Token(ctx, namespace, cmp.Or(options.ServiceAccount, ServiceAccount))
	if err != nil {
		return nil, err
	}
	metricsPort, err := freePort()
	if err != nil {
		return nil, err
	}
	probePort, err := freePort()
	if err != nil {
		return nil, err
	}
	probeAddress := net.JoinHostPort(loopback, probePort)
	m := &Manager{MetricsAddress: net.JoinHostPort(loopback, metricsPort), exited: make(chan struct{})}
	graph := cmp.Or(options.Graph, s.Graph)
	endpoint := cmp.Or(options.Endpoint, graph.URL())
	// A short grace keeps the tests of deletion quick.
	args := slices.Concat([]string{"--handover-grace=1s"}, options.Args, []string{
		"--namespace=" + namespace, "--metrics-bind-address=" + m.MetricsAddress,
		"--health-probe-bind-address=" + probeAddress,
		"--graph-endpoint=" + endpoint, "--login-endpoint=" + endpoint, "--ca-file=" + graph.CAFile,
	})
	if err := s.launch(m, binary, token, args, options.Env); err != nil {
		return nil, err
	}
	if err := m.waitUntilReady(ctx, "http://"+probeAddress+"/readyz"); err != nil {
		m.Kill()
		return nil, fmt.Errorf("start the manager: %w\n%s", err, m.LogTail())
	}
	return m, nil
}

func (s *Stack) launch(m *Manager, binary, token string, args, env []string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	name := fmt.Sprintf("manager-%d", len(s.managers)+1)
	script, err := s.reaper.wrap(name, binary)
	if err != nil {
		return err
	}
	kubeconfig := filepath.Join(s.Dir, name+".kubeconfig")
	err = clientcmd.WriteToFile(clientcmdapi.Config{
		Clusters: map[string]*clientcmdapi.Cluster{name: {
			Server: s.Config.Host, CertificateAuthorityData: s.Config.CAData,
		}},
		AuthInfos:      map[string]*clientcmdapi.AuthInfo{name: {Token: token}},
		Contexts:       map[string]*clientcmdapi.Context{name: {Cluster: name, AuthInfo: name}},
		CurrentContext: name,
	}, kubeconfig)
	if err != nil {
		return err
	}
	m.LogFile = filepath.Join(s.Dir, name+".log")
	output, err := os.Create(m.LogFile)
	if err != nil {
		return err
	}
	defer output.Close()
	m.cmd = exec.Command(script, append(args, "--kubeconfig="+kubeconfig)...)
	m.cmd.Env, m.cmd.Stdout, m.cmd.Stderr = append([]string{"HOME=" + s.Dir}, env...), output, output
	// Ctrl-C is for the owner of the stack, which then stops things in order.
	m.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := m.cmd.Start(); err != nil {
		return err
	}
	s.managers = append(s.managers, m)
	go func() {
		_ = m.cmd.Wait() // Stop reports the exit status.
		s.reaper.forget(name)
		close(m.exited)
	}()
	return nil
}

// Managers returns every manager that was started, running or not.
func (s *Stack) Managers() []*Manager {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.managers)
}

// Token returns a week's token for a ServiceAccount.
func (s *Stack) Token(ctx context.Context, namespace, name string) (string, error) {
	account := &corev1.ServiceAccount{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: name}}
	request := &authenticationv1.TokenRequest{Spec: authenticationv1.TokenRequestSpec{ExpirationSeconds: ptr.To[int64](7 * 24 * 3600)}}
	if err := s.Client.SubResource("token").Create(ctx, account, request); err != nil {
		return "", fmt.Errorf("get a token for ServiceAccount %s/%s: %w", namespace, name, err)
	}
	return request.Status.Token, nil
}

func (m *Manager) waitUntilReady(ctx context.Context, url string) error {
	prober := &http.Client{Timeout: 10 * time.Second}
	err := Poll(ctx, func() error {
		if !m.Running() {
			return nil
		}
		response, err := prober.Get(url)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return fmt.Errorf("/readyz answers %s", response.Status)
		}
		return nil
	})
	if err == nil && !m.Running() {
		return fmt.Errorf("it ended with %s", m.cmd.ProcessState)
	}
	return err
}

// PID returns the process id.
func (m *Manager) PID() int { return m.cmd.Process.Pid }

// Exited is closed when the process has ended.
func (m *Manager) Exited() <-chan struct{} { return m.exited }

// Running reports whether the process is alive.
func (m *Manager) Running() bool {
	select {
	case <-m.exited:
		return false
	default:
		return true
	}
}

// Stop sends SIGTERM, as a kubelet would, and reports an unclean exit.
func (m *Manager) Stop() error {
	_ = m.cmd.Process.Signal(syscall.SIGTERM) // It may have ended already.
	select {
	case <-m.exited:
	case <-time.After(patience):
		m.Kill()
	}
	if !m.cmd.ProcessState.Success() {
		return fmt.Errorf("the manager ended with %s\n%s", m.cmd.ProcessState, m.LogTail())
	}
	return nil
}

// Kill ends the process at once, with no chance to save anything or give up its lease.
func (m *Manager) Kill() {
	_ = m.cmd.Process.Kill() // It may have ended already.
	<-m.exited
}

// Log returns all that the manager has written.
func (m *Manager) Log() (string, error) {
	data, err := os.ReadFile(m.LogFile)
	return string(data), err
}

// LogTail returns the last lines of the log.
func (m *Manager) LogTail() string { return tail(m.LogFile) }
