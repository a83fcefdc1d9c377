package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"rpi/internal/testkit"
	"rpi/internal/write/store"
)

// inspection lists what is wrong with the page that is open.
const inspection = `(() => {
	const faults = [];
	const page = document.documentElement;
	const inside = (a, b) =>
		a.left > b.left - 1 && a.right < b.right + 1 && a.top > b.top - 1 && a.bottom < b.bottom + 1;

	if (page.scrollWidth > page.clientWidth) faults.push("the page is too wide");
	if (document.querySelector("script, img")) faults.push("a name became a tag");
	if (!document.querySelector("figure svg")) faults.push("there is no picture");

	for (const element of document.querySelectorAll("body *:not(svg *)")) {
		const leavesPage = element.getBoundingClientRect().right > page.clientWidth + 1;
		const overflows = element.clientWidth && element.scrollWidth > element.clientWidth + 1;
		if (leavesPage || overflows) faults.push(element.tagName + " is cut off");
	}

	for (const figure of document.querySelectorAll("figure")) {
		const svg = figure.querySelector("svg");
		const frame = svg.getBoundingClientRect();
		const isData = path =>
			/#0072B2|#009E73/i.test(path.getAttribute("style")) &&
			path.getBoundingClientRect().width > frame.width / 10;
		const hasData = [...svg.querySelectorAll("path")].some(isData);
		const isTiny = frame.width < 300 || frame.height < 60;
		if (isTiny || !hasData || /NaN|Inf/.test(svg.outerHTML)) faults.push(figure.id + " is not drawn");
		for (const text of svg.querySelectorAll("text"))
			if (!inside(text.getBoundingClientRect(), frame)) faults.push(figure.id + " cuts off " + text.textContent);
	}
	return faults;
})()`

// openBrowser starts Chromium. Each call of events returns the URLs that pages have
// requested and the messages that they have logged since the call before.
func openBrowser(t *testing.T) (browser context.Context, events func() []string) {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(installed(t, "chromium")),
		chromedp.NoSandbox,
		chromedp.WSURLReadTimeout(time.Hour), // it starts slowly on a busy machine
	)
	allocator, closeAllocator := chromedp.NewExecAllocator(t.Context(), options...)
	t.Cleanup(closeAllocator)
	browser, closeBrowser := chromedp.NewContext(allocator)
	t.Cleanup(closeBrowser)

	var mutex sync.Mutex
	var seen []string
	err := chromedp.Listen(browser, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch event := event.(type) {
		case *network.EventRequestWillBeSent:
			seen = append(seen, event.Request.URL)
		case *log.EventEntryAdded, *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled:
			seen = append(seen, fmt.Sprintf("%+v", event))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return browser, func() []string {
		mutex.Lock()
		defer mutex.Unlock()
		taken := seen
		seen = nil
		return taken
	}
}

// Set RPI_SCREENSHOTS to a folder to look at the pages.
func TestReportsOpenInABrowser(t *testing.T) {
	const phone, desktop = 400, 1400 // widths in pixels
	browser, events := openBrowser(t)
	for name, command := range map[string]func(*testing.T) []string{
		"log": func(t *testing.T) []string {
			design := []string{"design", "--set", "controller={track: [1, 2], limits: [-30, 30]}"}
			return append(design, hostileLog(t)...)
		},
		"measured": func(t *testing.T) []string {
			return append(strings.Fields("design --outputs 4,5 --inputs 2,3 --data"), outside(t, "measured/heaters.txt"))
		},
		"plant":   func(*testing.T) []string { return strings.Fields("design pendulum --set controller.dt=0.01") },
		"iterate": func(*testing.T) []string { return strings.Fields("iterate diesel") },
		"sweep":   func(*testing.T) []string { return strings.Fields("sweep --xi 0.01,0.1,0.5 --seeds 8") },
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			succeed(t, rpi(".", append(command(t), "--out", folder)...))
			succeed(t, rpi(".", "report", folder))
			url := "file://" + filepath.ToSlash(filepath.Join(folder, store.ReportFile))

			for _, width := range []int64{phone, desktop} {
				if err := chromedp.Do(browser, chromedp.EmulateViewport(width, 900), chromedp.Navigate(url)); err != nil {
					t.Fatal(err)
				}
				faults := testkit.Must(chromedp.Run(browser, chromedp.Evaluate[[]string](inspection)))
				if len(faults) > 0 {
					t.Errorf("at %d pixels: %q", width, faults)
				}
				if screenshots := os.Getenv("RPI_SCREENSHOTS"); screenshots != "" {
					picture := testkit.Must(chromedp.Run(browser, chromedp.FullScreenshot(100)))
					writeInto(t, screenshots, fmt.Sprintf("%s-%d.png", name, width), picture)
				}
			}

			text := testkit.Must(chromedp.Run(browser, chromedp.Evaluate[string]("document.body.innerText")))
			if name == "log" && !strings.Contains(text, hostileNames[0]) {
				t.Error("the column's name is not shown")
			}
			if got := events(); !slices.Equal(got, []string{url, url}) {
				t.Errorf("the requests and messages are %q", got)
			}
		})
	}
}

// logWithOutliers writes a log of a lag, with evenly spaced outliers, and returns its path.
func logWithOutliers(t *testing.T, rows, outliers int) string {
	rng := rand.New(rand.NewPCG(5, 6))
	text := []byte("y,u\n")
	var x, u float64
	for k := range rows {
		y := x + 0.01*rng.NormFloat64()
		if k%(rows/outliers) == 777 {
			y += math.Copysign(1+rng.Float64(), rng.NormFloat64())
		}
		if k%20 == 0 {
			u = float64(rng.IntN(3) - 1)
		}
		text = fmt.Appendf(text, "%.4f,%g\n", y, u)
		x = 0.9*x + 0.1*u
	}
	return writeInto(t, t.TempDir(), "long.csv", text)
}

func TestTheReportOfAMillionRowsIsSmallAndShowsEachOutlier(t *testing.T) {
	long(t)
	const outliers = 40
	path := logWithOutliers(t, 1_000_000, outliers)
	_, folder := designed(t, "--data", path, "--dt", "0.001")
	if err := os.Remove(path); err != nil { // the report must not need it
		t.Fatal(err)
	}
	succeed(t, rpi(".", "report", folder))

	html := string(contentOf(t, filepath.Join(folder, store.ReportFile)))
	if len(html) > 3e6 {
		t.Errorf("the report has %d bytes", len(html))
	}
	_, picture, _ := strings.Cut(html, `<figure id="log">`)
	picture, _, _ = strings.Cut(picture, "</figure>")
	// The legend has the first path of marks, and the panel the second.
	marks := regexp.MustCompile(`<path d="([^"]*)" style="[^"]*stroke:#D55E00`).FindAllStringSubmatch(picture, -1)
	if len(marks) != 2 || strings.Count(marks[1][1], "M") != outliers {
		t.Errorf("the marks are %q", marks)
	}
}
