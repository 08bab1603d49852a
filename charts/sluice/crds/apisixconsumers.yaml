apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixconsumers.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixConsumer
    listKind: ApisixConsumerList
    plural: apisixconsumers
    singular: apisixconsumer
    shortNames: [ac]
    categories: [apisix]
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Class, type: string, jsonPath: .spec.ingressClassName}
        - {name: Accepted, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].reason'}
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Accepted")].message
          priority: 1
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          type: object
          description: A client of an IngressClass, with its credential. Plugins know it by the username <namespace>_<name>.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              properties:
                ingressClassName:
                  type: string
                  description: The IngressClass that serves this resource. When unset, the default class does.
                authParameter:
                  type: object
                  description: How the consumer proves who it is. Set one method.
                  properties:
                    keyAuth:
                      type: object
                      description: A key, for key-auth.
                      properties:
                        value:
                          type: object
                          description: The credential itself, which wins over secretRef.
                          required: [key]
                          properties:
                            key: {type: string, description: The key.}
                        secretRef:
                          type: object
                          description: A Secret in this namespace whose keys are named like the fields of value.
                          properties:
                            name: {type: string, description: The name of the Secret.}
                    basicAuth:
                      type: object
                      description: A user name and password, for basic-auth.
                      properties:
                        value:
                          type: object
                          description: The credential itself, which wins over secretRef.
                          required: [username, password]
                          properties:
                            username: {type: string, description: The user name.}
                            password: {type: string, description: The password.}
                        secretRef:
                          type: object
                          description: A Secret in this namespace whose keys are named like the fields of value.
                          properties:
                            name: {type: string, description: The name of the Secret.}
                    jwtAuth:
                      type: object
                      description: A signed token, for jwt-auth.
                      properties:
                        value:
                          type: object
                          description: The credential itself, which wins over secretRef.
                          required: [key]
                          properties:
                            key: {type: string, description: The claim value that identifies the consumer.}
                            secret: {type: string, description: The shared secret of an HS algorithm.}
                            algorithm: {type: string, description: The signature algorithm. HS256 when unset.}
                            public_key:
                              type: string
                              description: The PEM public key of an asymmetric algorithm.
                            private_key:
                              type: string
                              description: The PEM private key, which verification does not need.
                            exp:
                              type: integer
                              description: The lifetime of a token in seconds. 86400 when unset.
                            base64_secret: {type: boolean, description: Whether secret is in base64.}
                            lifetime_grace_period:
                              type: integer
                              description: The seconds of clock skew to forgive.
                        secretRef:
                          type: object
                          description: A Secret in this namespace whose keys are named like the fields of value.
                          properties:
                            name: {type: string, description: The name of the Secret.}
                    wolfRBAC:
                      type: object
                      description: An account on a Wolf server, for wolf-rbac.
                      properties:
                        value:
                          type: object
                          description: The credential itself, which wins over secretRef.
                          properties:
                            server: {type: string, description: The URL of the server.}
                            appid: {type: string, description: The id of the application there.}
                            ssl_verify: {type: boolean, description: Whether the server's certificate is checked.}
                            header_prefix:
                              type: string
                              description: The prefix of the headers that carry the identity.
                        secretRef:
                          type: object
                          description: A Secret in this namespace whose keys are named like the fields of value.
                          properties:
                            name: {type: string, description: The name of the Secret.}
                    hmacAuth:
                      type: object
                      description: Signed requests, for hmac-auth.
                      properties:
                        value:
                          type: object
                          description: The credential itself, which wins over secretRef.
                          required: [secret_key]
                          properties:
                            key_id: {type: string, description: The id that a request names in its signature.}
                            secret_key: {type: string, description: The signing key.}
                            access_key: {type: string, description: The name of key_id before APISIX 3.11.}
                            algorithm:
                              type: string
                              description: Before APISIX 3.11, the signature algorithm.
                            clock_skew:
                              type: integer
                              description: Before APISIX 3.11, the seconds of clock skew to forgive.
                            signed_headers:
                              type: array
                              description: Before APISIX 3.11, the headers that may be signed.
                              items: {type: string}
                            keep_headers:
                              type: boolean
                              description: Before APISIX 3.11, whether the backend sees the signature.
                            encode_uri_params:
                              type: boolean
                              description: Before APISIX 3.11, whether the query is signed in encoded form.
                            validate_request_body:
                              type: boolean
                              description: Before APISIX 3.11, whether the body digest is checked.
                            max_req_body:
                              type: integer
                              description: Before APISIX 3.11, the largest body to check, in bytes.
                        secretRef:
                          type: object
                          description: A Secret in this namespace whose keys are named like the fields of value.
                          properties:
                            name: {type: string, description: The name of the Secret.}
                    ldapAuth:
                      type: object
                      description: A directory entry, for ldap-auth.
                      properties:
                        value:
                          type: object
                          description: The credential itself, which wins over secretRef.
                          required: [user_dn]
                          properties:
                            user_dn: {type: string, description: The distinguished name of the user.}
                        secretRef:
                          type: object
                          description: A Secret in this namespace whose keys are named like the fields of value.
                          properties:
                            name: {type: string, description: The name of the Secret.}
                plugins:
                  type: array
                  description: Plugins that run for the requests of this consumer. Of two entries with one name, the later counts.
                  items:
                    type: object
                    required: [name]
                    properties:
                      name:
                        type: string
                        minLength: 1
                        description: The name of the plugin, such as limit-count.
                      enable: {type: boolean, description: False leaves this entry out. True when unset.}
                      config:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        description: The settings of the plugin, with the same fields as in the Admin API.
                      secretRef:
                        type: string
                        description: A Secret in this namespace whose keys overwrite fields of config. Dots in a key reach into nested objects.
            status:
              type: object
              description: What the controller made of this resource.
              properties:
                conditions:
                  type: array
                  description: The verdicts of the controller, one for each type.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason, message, lastTransitionTime]
                    properties:
                      type: {type: string, description: 'What the condition is about, such as Accepted.'}
                      status: {type: string, enum: ['True', 'False', Unknown], description: Whether it holds.}
                      reason: {type: string, description: 'The cause, as one CamelCase word.'}
                      message:
                        type: string
                        maxLength: 32768
                        description: The cause in full, with the field at fault.
                      observedGeneration:
                        type: integer
                        format: int64
                        description: The generation that was judged.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
