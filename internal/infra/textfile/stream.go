package textfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

// MaxLine is the longest line or record of a file that is read as a stream.
const MaxLine = 1 << 20

// Open is Decode for a file that is too large to hold. It also reads Windows-1252, and then says that it guessed.
func Open(file io.ReadSeeker) (text io.Reader, guessed bool, err error) {
	head := make([]byte, 4)
	n, _ := io.ReadFull(file, head)
	found := wideEncoding(head[:n])
	if found == nil {
		if _, err := file.Seek(0, io.SeekStart); err != nil {
			return nil, false, err
		}
		if guessed, err = isLegacy(bufio.NewReader(file)); err != nil {
			return nil, false, err
		} else if guessed {
			found = charmap.Windows1252
		}
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, false, err
	}
	if text = file; found != nil {
		text = found.NewDecoder().Reader(file)
	}
	buffered := bufio.NewReader(transform.NewReader(text, &lineEnder{}))
	for mark, _ := buffered.Peek(3); string(mark) == "\ufeff"; mark, _ = buffered.Peek(3) {
		_, _ = buffered.Discard(3)
	}
	return buffered, guessed, nil
}

// isLegacy reports whether a file is not UTF-8, and refuses it unless it reads as West European text.
func isLegacy(file *bufio.Reader) (bool, error) {
	var (
		line, firstLegacy, firstUTF8, run int
		inWord                            bool
		previous                          rune
	)
	for line = 1; ; {
		r, size, err := file.ReadRune()
		if errors.Is(err, io.EOF) {
			return firstLegacy > 0, nil
		} else if err != nil {
			return false, err
		}
		if run++; r != utf8.RuneError || size != 1 {
			run, inWord = 0, unicode.IsLetter(r)
		}
		switch {
		case r == 0:
			return false, errors.New("this is not a text file; save a spreadsheet as CSV first")
		case r == '\r' || r == '\n' && previous != '\r':
			line++
		case size > 1:
			firstUTF8 = cmp.Or(firstUTF8, line)
		case run > 0:
			firstLegacy = cmp.Or(firstLegacy, line)
			_ = file.UnreadRune()
			b, _ := file.ReadByte()
			// Other scripts come out as runs of accented letters, and other Latin code pages as signs, or capitals, within words.
			if r = charmap.Windows1252.DecodeByte(b); run > 2 && !inWord || !western(r) || unicode.IsUpper(r) && unicode.IsLower(previous) {
				return false, fmt.Errorf("line %d is neither UTF-8 nor Windows-1252; save the file as UTF-8", line)
			}
		}
		if firstLegacy > 0 && firstUTF8 > 0 {
			return false, fmt.Errorf("line %d has a byte that is not UTF-8, in a file that otherwise is; save all of it as UTF-8", firstLegacy)
		}
		previous = r
	}
}

func western(r rune) bool {
	return unicode.In(r, unicode.Lu, unicode.Ll) && r != 'ƒ' && r != 'µ' || strings.ContainsRune("\u00a0‘’“”–—…€£°«»´·ªº", r)
}

// lineEnder ends every line with "\n".
type lineEnder struct {
	transform.NopResetter
	afterReturn bool
}

func (e *lineEnder) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		b, second := src[read], src[read] == '\n' && e.afterReturn
		if e.afterReturn = b == '\r'; e.afterReturn {
			b = '\n'
		}
		if !second {
			dst[written] = b
			written++
		}
	}
	return written, read, nil
}

// Cursor knows which line of a stream a parser has reached, and stops one that reads more than MaxLine for one record.
type Cursor struct {
	io.Reader
	// breaks is the offsets of the line breaks that have been read and not passed.
	breaks       []int64
	read, marked int64
	passed       int
}

func (c *Cursor) Read(into []byte) (int, error) {
	if c.read-c.marked > MaxLine {
		return 0, fmt.Errorf("what starts at line %d is longer than 1 MiB; a quotation mark may be missing", c.passed+1)
	}
	n, err := c.Reader.Read(into[:min(len(into), 64<<10)])
	for i, b := range into[:n] {
		if b == '\n' {
			c.breaks = append(c.breaks, c.read+int64(i))
		}
	}
	c.read += int64(n)
	return n, err
}

// Line returns the line of an offset, which the parser has finished with.
func (c *Cursor) Line(offset int64) int {
	before, _ := slices.BinarySearch(c.breaks, offset)
	c.breaks, c.passed, c.marked = c.breaks[before:], c.passed+before, offset
	return c.passed + 1
}
