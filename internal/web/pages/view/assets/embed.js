// Turns each <app>client_id</app> in a page into that app's card, now and as the page changes.
// What an app's developer typed is only ever set as text. Styles are set from script, so a page's
// CSP needs to allow this server only in script-src, connect-src and img-src.
(() => {
  const base = /** @type {HTMLScriptElement} */ (document.currentScript).src;
  /** @type {WeakSet<Element>} */
  const seen = new WeakSet();

  /**
   * @template {keyof HTMLElementTagNameMap} K
   * @param {K} tag
   * @param {string} style
   * @param {(Node | string)[]} children
   */
  function make(tag, style, ...children) {
    const element = document.createElement(tag);
    element.style.cssText = style;
    element.append(...children);
    return element;
  }

  /** @param {{name: string, description: string, maker: string, tenant_owned: boolean, logo_url?: string, connect_url?: string}} app */
  function card(app) {
    const square = "flex:none;width:48px;height:48px;border-radius:12px;";
    const initial = make("span", `${square}display:grid;place-items:center;background:#8883;font-size:22px`, [...app.name][0]);
    initial.ariaHidden = "true";
    const logo = app.logo_url ? Object.assign(make("img", `${square}object-fit:contain`), { src: app.logo_url, alt: "" }) : initial;
    const text = make(
      "span",
      "flex:1 1 10em;display:grid;justify-items:start;min-width:0;overflow:hidden;overflow-wrap:anywhere",
      make("bdi", "font-weight:600", app.name),
      make("bdi", "", app.description),
      make("span", "font-size:0.85em", "By ", make("bdi", "", app.maker), app.tenant_owned ? "" : ", an independent developer"),
    );
    const box = "box-sizing:border-box;display:flex;flex-wrap:wrap;align-items:center;gap:12px;max-width:30em;margin:8px 0;";
    const whole = make("span", `${box}padding:14px;border:1px solid #8886;border-radius:14px;text-align:start`, logo, text);
    if (/^https?:\/\//i.test(app.connect_url ?? "")) {
      const button = "padding:8px 16px;border-radius:8px;background:#0d6b59;color:#fff;font-weight:600;text-decoration:none";
      whole.append(Object.assign(make("a", button, "Connect"), { href: app.connect_url, target: "_blank", rel: "noopener nofollow ugc" }));
    }
    return whole;
  }

  /** @param {Element} element */
  async function fill(element) {
    const clientID = element.textContent?.trim() ?? "";
    if (seen.has(element) || !/^[\w-]{1,64}$/.test(clientID)) {
      return;
    }
    seen.add(element);
    const reply = await fetch(new URL(`apps/${clientID}/card.json`, base), { credentials: "omit" }).catch(() => null);
    if (reply?.ok) {
      element.replaceChildren(card(await reply.json()));
    } else if (reply?.status === 404) {
      element.replaceChildren("This app is not available.");
    }
  }

  function start() {
    const scan = () => document.querySelectorAll("app").forEach(fill);
    new MutationObserver(scan).observe(document.documentElement, { childList: true, subtree: true });
    scan();
  }

  if (document.readyState === "loading") {
    document.addEventListener("DOMContentLoaded", start);
  } else {
    start();
  }
})();
