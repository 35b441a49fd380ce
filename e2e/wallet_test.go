package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

// wallet runs the Node.js wallet, and returns what it printed.
func wallet(t *testing.T, args ...string) string {
	t.Helper()
	return execute(t, "scripts", nil, "node", append([]string{"wallet.mjs"}, args...)...)
}

func TestSignaturesFromViemAndTweetNaClVerify(t *testing.T) {
	s, other := start(t), start(t)
	token, otherToken := s.signup("Acme", "alice@example.com").text("token"), other.signup("Acme", "alice@example.com").text("token")
	for _, chain := range []string{"evm", "solana"} {
		address := wallet(t, chain, "alice")
		asked := object{"chain": chain, "address": address}
		send := func(message, signature string, status int) object {
			return s.call(http.MethodPost, "/api/me/wallets", token, object{"chain": chain, "message": message, "signature": signature}, status)
		}
		message := s.call(http.MethodPost, "/api/me/wallets/challenge", token, asked, http.StatusOK).text("message")
		elsewhere := other.call(http.MethodPost, "/api/me/wallets/challenge", otherToken, asked, http.StatusOK).text("message")
		for _, wrong := range []string{elsewhere, strings.Replace(message, "Link", "Lend", 1)} {
			send(wrong, wallet(t, chain, "alice", wrong), http.StatusBadRequest)
			send(message, wallet(t, chain, "alice", wrong), http.StatusBadRequest)
		}
		send(message, wallet(t, chain, "mallory", message), http.StatusBadRequest)
		signature := wallet(t, chain, "alice", message)
		if chain == "evm" {
			// A Ledger counts v from 0. The browser's test sends it as viem does.
			signature = signature[:130] + map[string]string{"1b": "00", "1c": "01"}[signature[130:]]
		}
		if linked := send(message, signature, http.StatusCreated); linked.text("subject") != address {
			t.Errorf("%s was linked as %v", address, linked)
		}
		send(message, signature, http.StatusBadRequest)
	}
}

// injectedWallets announces one wallet of each kind. Each leaves its message in toSign, and waits for signed to be called.
const injectedWallets = `{
	const sign = (message) => new Promise((resolve) => Object.assign(window, {toSign: message, signed: resolve}));
	const decode = (bytes) => new TextDecoder().decode(bytes);
	const provider = {request: async ({method, params}) => ({
		eth_requestAccounts: () => [%q.toLowerCase()],
		eth_chainId: () => "0x2105",
		personal_sign: () => sign(decode(Uint8Array.from(params[0].slice(2).match(/../g), (pair) => parseInt(pair, 16)))),
	})[method]()};
	addEventListener("eip6963:requestProvider", () =>
		dispatchEvent(new CustomEvent("eip6963:announceProvider", {detail: {info: {name: "Test wallet"}, provider}})));

	const bytes = (text) => {
		const number = [...text].reduce((n, c) => n * 58n + BigInt("123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz".indexOf(c)), 0n);
		return Uint8Array.from(number.toString(16).padStart(128, "0").match(/../g), (pair) => parseInt(pair, 16));
	};
	addEventListener("wallet-standard:app-ready", ({detail}) => detail.register({name: "Test wallet", features: {
		"standard:connect": {connect: async () => ({accounts: [{address: %q, chains: ["solana:mainnet"]}]})},
		"solana:signMessage": {signMessage: async ({message}) => [{signature: bytes(await sign(decode(message)))}]},
	}}));
}`

func (b *browser) signWithWallet(chain string) *browser {
	b.t.Helper()
	run(b, "choose the wallet", chromedp.Click(`//button[.="Test wallet"]`))
	message := run(b, "wait for the message", chromedp.Evaluate[string](
		`new Promise((resolve) => setInterval(() => window.toSign && resolve(toSign), 20))`, chromedp.EvalAwaitPromise))
	_, err := chromedp.RunResponse(b.ctx, chromedp.Evaluate[chromedp.Void](fmt.Sprintf(`signed(%q)`, wallet(b.t, chain, "alice", message))))
	check(b.t, err)
	return b
}

func TestABrowserLinksBothKindsOfWalletInAFlowAndSignsInWithOne(t *testing.T) {
	s := start(t)
	admin := s.signup("Acme", "alice@example.com")
	s.setPolicy(admin, object{"preset": "galxe", "wallet_sign_in": true})
	evm, solana := wallet(t, "evm", "alice"), wallet(t, "solana", "alice")
	a, b := newApp(s, admin.text("token"), nil), newBrowser(t)
	a.config.Scopes = []string{"openid", "EVMAddress", "SolanaAddress", "Email"}

	b.open(a.signInAddress()).signIn("alice@example.com").inspect("consent-unlinked").press("Link Ethereum wallet").sees("No wallet was found")
	_, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument,
		page.AddScriptToEvaluateOnNewDocumentParams{Source: fmt.Sprintf(injectedWallets, evm, solana)})
	check(t, err)
	b.press("Go back").press("Link Ethereum wallet").inspect("link-wallet").signWithWallet("evm").
		press("Link Solana wallet").signWithWallet("solana").sees(evm, solana).inspect("consent-linked").
		press("Verify it").press("Send the link").inspect("verify-sent").press("Continue").press("Allow")
	var claims object
	_, id := a.finish()
	if check(t, id.Claims(&claims)); claims.text("EVMAddress") != evm || claims.text("SolanaAddress") != solana || claims["Email"] != nil {
		t.Errorf("the ID token says %v", claims)
	}

	b.open(s.issuer + "/t/acme/account").inspect("account-linked").press("Sign out").inspect("login-ways").
		press("Continue with Ethereum wallet").signWithWallet("evm").sees("Signed in as Alice Doe")
}
