package connection

import (
	"regexp"
	"slices"
	"strings"
)

// Strangers have addresses at these, so no workspace speaks for one. Nobody could prove one by DNS: the list guards against a tenant's admin's slip.
const (
	// publicBrands have a domain in many countries.
	publicBrands = `aol gmx hotmail live outlook yahoo yandex`
	publicMail   = `
		126.com 139.com 163.com 189.cn abv.bg aim.com alice.it aliyun.com arcor.de att.net bellsouth.net bigpond.com bk.ru bluewin.ch bol.com.br
		btinternet.com centrum.cz charter.net comcast.net cox.net daum.net disroot.org docomo.ne.jp duck.com earthlink.net email.com ezweb.ne.jp
		fastmail.com fastmail.fm foxmail.com free.fr freemail.hu freenet.de gmail.com googlemail.com hanmail.net hey.com hushmail.com i.ua icloud.com
		inbox.lv inbox.ru interia.pl internet.ru kakao.com laposte.net libero.it list.ru mac.com mail.com mail.ru mailbox.org mailfence.com
		mailinator.com me.com msn.com nate.com naver.com o2.pl onet.pl orange.fr pm.me posteo.de privaterelay.appleid.com proton.me protonmail.ch
		protonmail.com qq.com rambler.ru rediffmail.com rocketmail.com rogers.com sbcglobal.net seznam.cz sfr.fr shaw.ca sina.cn sina.com sky.com
		sohu.com t-online.de terra.com.br tiscali.it tuta.com tuta.io tutanota.com ukr.net uol.com.br users.noreply.github.com verizon.net
		virgilio.it wanadoo.fr web.de wp.pl ya.ru yeah.net ymail.com yopmail.com ziggo.nl zoho.com zohomail.com`
)

var countryEnding = regexp.MustCompile(`^(com|net|(com?\.)?[a-z][a-z])$`)

func isPublicMail(domain string) bool {
	brand, ending, _ := strings.Cut(domain, ".")
	return slices.Contains(strings.Fields(publicMail), domain) || slices.Contains(strings.Fields(publicBrands), brand) && countryEnding.MatchString(ending)
}
