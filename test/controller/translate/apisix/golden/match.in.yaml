apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: store, generation: 3, labels: {team: shop}}
spec:
  ingressClassName: apisix
  http:
    - name: everything
      priority: 5
      timeout: {connect: 500ms, read: 1m30s}
      backends: [{serviceName: web, servicePort: 80}]
      match:
        paths: [/cart, /cart/*]
        hosts: [Shop.test, shop.test, '*.shop.test']
        methods: [GET, POST]
        remoteAddrs: [10.0.0.0/8, '2001:db8::1']
        exprs:
          - {subject: {scope: Header, name: X-User-Tier}, op: Equal, value: gold}
          - {subject: {scope: Header, name: X-Debug}, op: NotEqual, value: ''}
          - {subject: {scope: Query, name: Page}, op: GreaterThan, value: '1'}
          - {subject: {scope: Query, name: size}, op: GreaterThanEqual, value: '2'}
          - {subject: {scope: Variable, name: remote_port}, op: LessThan, value: '60000'}
          - {subject: {scope: Body, name: cart.items}, op: LessThanEqual, value: '9'}
          - {subject: {scope: Path}, op: RegexMatch, value: ^/cart}
          - {subject: {scope: Path}, op: RegexNotMatch, value: php$}
          - {subject: {scope: Cookie, name: lang}, op: RegexMatchCaseInsensitive, value: ^en}
          - {subject: {scope: Cookie, name: lang}, op: RegexNotMatchCaseInsensitive, value: gb$}
          - {subject: {scope: Query, name: sort}, op: In, set: [price, name]}
          - {subject: {scope: Query, name: view}, op: NotIn, set: [raw]}
