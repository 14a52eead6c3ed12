# Waits for a courier's webhook, then for a moment, before it follows up.
id: delivery
signals:
  delivered: { keep: latest }
tasks:
  parcel:
    use: signal
    with: { name: delivered, expires_in: 2d, into: parcel, text: Your parcel is on its way. }
  settle: { use: sleep, with: { for: 50ms } }
  arrived:
    use: end
    with: { text: 'It was left {{ state.parcel.received.delivered.place }}.' }
  lost: { use: end, with: { text: It is late. We are looking for it. } }
edges:
  - { from: parcel, if: state.parcel.expired, then: lost, else: settle }
  - { from: settle, to: arrived }
