// Package wallet writes sign-in messages for Ethereum (EIP-4361) and Solana wallets, and verifies their signatures.
// Its errors read on from a field's name.
package wallet

import (
	"fmt"
	"net/url"
	"strings"
	"time"
)

// Chain is a family of wallets.
type Chain struct {
	// Address checks an address, and returns the one form in which it is stored and shown.
	Address func(text string) (string, error)
	// Verify checks that an address's key signed a message.
	Verify func(address, message, signature string) error

	name, mainnet string
	// namesScheme is true where a message says so if its site is not https.
	namesScheme bool
}

// The chains.
var (
	EVM    = Chain{Address: evmAddress, Verify: verifyEVM, name: "Ethereum", mainnet: "1", namesScheme: true}
	Solana = Chain{Address: solanaAddress, Verify: verifySolana, name: "Solana", mainnet: "mainnet"}
)

// Message is what a wallet is asked to sign. A wallet warns its user if the page is not at Site's host.
type Message struct {
	Site    *url.URL
	Address string
	// Statement is one line of ASCII.
	Statement string
	// ChainID is the number of an EVM network, or 0 for the main one.
	ChainID             uint32
	Nonce, RequestID    string
	IssuedAt, ExpiresAt time.Time
}

// Write lays a message out.
func (c Chain) Write(m Message) string {
	domain, network := m.Site.Host, c.mainnet
	if c.namesScheme && m.Site.Scheme != "https" {
		domain = m.Site.Scheme + "://" + domain
	}
	if c.namesScheme && m.ChainID != 0 {
		network = fmt.Sprint(m.ChainID)
	}
	return strings.Join([]string{
		domain + " wants you to sign in with your " + c.name + " account:",
		m.Address, "", m.Statement, "",
		"URI: " + m.Site.String(),
		"Version: 1",
		"Chain ID: " + network,
		"Nonce: " + m.Nonce,
		"Issued At: " + m.IssuedAt.UTC().Format(time.RFC3339),
		"Expiration Time: " + m.ExpiresAt.UTC().Format(time.RFC3339),
		"Request ID: " + m.RequestID,
	}, "\n")
}
