package userimport

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"io"
	"os"
)

const (
	// A slot is two hashes of a key, and a line.
	hashSize = 12
	slotSize = hashSize + 4
	// maxSeen bounds the file to 256 MiB. Past it, the database still finds a repeat, but cannot tell its first line.
	maxSeen = 8 << 20
)

// seen remembers the line that each address and id first came on. It is a hash table in a file, so that memory stays flat.
type seen struct {
	file        *os.File
	seeds       [2]maphash.Seed
	slots, room uint64
}

func newSeen(keys int) (*seen, error) {
	file, err := scratchFile()
	room := uint64(max(1, min(keys, maxSeen)))
	return &seen{file: file, seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}, slots: 2 * room, room: room}, err
}

// first returns the line on which a key first came. If it is new, that is this line.
func (s *seen) first(key string, line int) (int, error) {
	at, want := maphash.String(s.seeds[0], key), make([]byte, slotSize)
	binary.BigEndian.PutUint64(want, at)
	binary.BigEndian.PutUint64(want[8:], maphash.String(s.seeds[1], key))
	for ; ; at++ {
		slot, offset := make([]byte, slotSize), int64(at%s.slots*slotSize) //nolint:gosec // maxSeen bounds it
		if _, err := s.file.ReadAt(slot, offset); err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		switch earlier := int(binary.BigEndian.Uint32(slot[hashSize:])); {
		case earlier == 0 && s.room == 0:
			return line, nil
		case earlier == 0:
			s.room--
			_, err := s.file.WriteAt(binary.BigEndian.AppendUint32(want[:hashSize], uint32(line)), offset) //nolint:gosec // MaxBytes bounds it
			return line, err
		case bytes.Equal(slot[:hashSize], want[:hashSize]):
			return earlier, nil
		}
	}
}

// scratchFile is removed at once where an open file can be, so that a crash leaves no hashes behind.
func scratchFile() (*os.File, error) {
	file, err := os.CreateTemp("", "lintel-import")
	if err == nil {
		_ = os.Remove(file.Name())
	}
	return file, err
}

func discard(file *os.File) {
	if file != nil {
		_, _ = file.Close(), os.Remove(file.Name())
	}
}
