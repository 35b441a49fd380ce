// Package gateway is a product's API as Lintel knows it: its routes, their OpenAPI documents, and the forward auth decision about a call.
// It may import every other district.
package gateway
