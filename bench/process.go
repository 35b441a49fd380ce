package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// execute runs a command to its end.
func execute(ctx context.Context, dir string, env []string, program string, args ...string) error {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}

func freePort(ctx context.Context) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), listener.Close()
}

// process is a server's program.
type process struct {
	args, env []string
	// ready answers 200 once the server can do its work.
	ready string
	// output is the file that it logs to.
	output string

	cmd    *exec.Cmd
	exited chan struct{}
}

// start returns how long the server took to be ready.
func (p *process) start(ctx context.Context) (time.Duration, error) {
	output, err := os.Create(p.output)
	if err != nil {
		return 0, err
	}
	cmd := exec.CommandContext(ctx, p.args[0], p.args[1:]...)
	// A developer's own LINTEL_* settings must not reach the server.
	cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "JAVA_HOME=" + os.Getenv("JAVA_HOME")}, p.env...)
	cmd.Stdout, cmd.Stderr = output, output
	began := time.Now()
	if err := errors.Join(cmd.Start(), output.Close()); err != nil {
		return 0, err
	}
	exited := make(chan struct{})
	p.cmd, p.exited = cmd, exited
	go func() { _ = cmd.Wait(); close(exited) }()
	probe := newCaller(ctx)
	defer probe.close()
	for deadline := time.After(3 * time.Minute); ; {
		if got, err := probe.send(get(p.ready)); err == nil && got.StatusCode == http.StatusOK {
			return time.Since(began), nil
		}
		select {
		case <-time.After(max(time.Millisecond, time.Since(began)/100)):
			continue
		case <-deadline:
		case <-exited:
		}
		return 0, fmt.Errorf("%s did not become ready:\n%s", p.args[0], p.logged())
	}
}

// logged is the end of the server's output.
func (p *process) logged() []byte {
	all, _ := os.ReadFile(p.output)
	return all[max(0, len(all)-4000):]
}

func (p *process) stop() {
	if p.cmd != nil {
		// This fails only if it has exited already.
		_ = p.cmd.Process.Signal(syscall.SIGTERM)
		<-p.exited
		p.cmd = nil
	}
}

// megabytes reads a line of the process's status in Linux: VmRSS for what is resident, or VmHWM for the most that has been.
func (p *process) megabytes(line string) (float64, error) {
	pid := p.cmd.Process.Pid
	// A start script has the server as its child.
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", pid))
	_, _ = fmt.Sscan(string(children), &pid)
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	var kibibytes float64
	_, rest, _ := strings.Cut(string(status), line+":")
	_, err = fmt.Sscan(rest, &kibibytes)
	return kibibytes * 1024 / 1e6, err
}

// rest starts the server again on the data that it has. It returns the median time to ready, and the memory when idle after that.
func (p *process) rest(ctx context.Context) (took time.Duration, megabytes float64, err error) {
	times := make([]time.Duration, *rounds)
	for i := range times {
		p.stop()
		if times[i], err = p.start(ctx); err != nil {
			return 0, 0, err
		}
	}
	time.Sleep(*duration)
	slices.Sort(times)
	megabytes, err = p.megabytes("VmRSS")
	return times[len(times)/2], megabytes, err
}
